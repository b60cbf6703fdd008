package io.cistern.sql;

import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Tells a SQL string's {@link SqlTraits}, and remembers the answer. Thread-safe; a string that was
 * seen before costs one lookup, with no lock and no allocation.
 */
public final class SqlClassifier {
  static final int MAX_ENTRIES = 4096;
  static final int MAX_CHARACTERS = 2 * 1024 * 1024;
  static final int MAX_CACHED_LENGTH = 64 * 1024;

  private static final int CONSTANTS = 256;
  private static final int MAX_CONSTANT_LENGTH = 1024;

  private static final Pattern READING_SETTINGS =
      Pattern.compile("standard_conforming_strings|sql_mode", Pattern.CASE_INSENSITIVE);

  private record Constant(String sql, int traits) {}

  /**
   * Most SQL is a constant, known by its identity in code small enough to inline. Racy but safe.
   */
  private final @Nullable Constant[] constants = new Constant[CONSTANTS];

  private final SqlSyntax syntax;
  private final ConcurrentHashMap<String, Integer> cache = new ConcurrentHashMap<>();

  /** Held to write the cache and the count. A thread that finds it taken leaves its answer out. */
  private final AtomicBoolean writing = new AtomicBoolean();

  private int characters;

  public SqlClassifier(SqlSyntax syntax) {
    this.syntax = syntax;
  }

  /** Returns the {@link SqlTraits} bits of all statements in the string, however it is read. */
  @SuppressWarnings("ReferenceEquality")
  public int classify(String sql) {
    Constant constant = constants[sql.hashCode() & (CONSTANTS - 1)];
    return constant != null && constant.sql == sql ? constant.traits : lookUp(sql);
  }

  /** Like {@link #classify(String)}, but without what only another server would read into it. */
  public int classify(String sql, Backslashes backslashes) {
    int traits = classify(sql);
    if (backslashes == Backslashes.UNKNOWN || sql.indexOf('\\') < 0 || maySwitchReading(sql)) {
      return traits;
    }
    return SqlScanner.traitsOf(sql, syntax, backslashes == Backslashes.ESCAPE);
  }

  /** One statement can change how the next is read, and MariaDB has a mode for double quotes. */
  private boolean maySwitchReading(String sql) {
    return READING_SETTINGS.matcher(sql).find()
        || (syntax == SqlSyntax.MARIADB && sql.contains("\\\""));
  }

  private int lookUp(String sql) {
    Integer known = cache.get(sql);
    return known != null ? known : learn(sql);
  }

  private int learn(String sql) {
    int traits = SqlScanner.traitsOf(sql, syntax);
    if (sql.length() <= MAX_CONSTANT_LENGTH) {
      constants[sql.hashCode() & (CONSTANTS - 1)] = new Constant(sql, traits);
    }
    if (sql.length() <= MAX_CACHED_LENGTH && writing.compareAndSet(false, true)) {
      try {
        // Starting over costs each hot statement one more scan, and a hit no bookkeeping.
        if (cache.size() >= MAX_ENTRIES || characters + sql.length() > MAX_CHARACTERS) {
          cache.clear();
          characters = 0;
        }
        if (cache.put(sql, traits) == null) {
          characters += sql.length();
        }
      } finally {
        writing.set(false);
      }
    }
    return traits;
  }

  int cachedEntries() {
    return cache.size();
  }

  long cachedCharacters() {
    return cache.keySet().stream().mapToLong(String::length).sum();
  }
}
