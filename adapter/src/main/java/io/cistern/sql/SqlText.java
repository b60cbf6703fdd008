package io.cistern.sql;

import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** PostgreSQL's SQL for those who search it by patterns. */
public final class SqlText {
  /**
   * The settings by which PostgreSQL resolves names and literals, or one whose name is computed.
   */
  private static final Pattern PARSING =
      Pattern.compile(
          "(?i)search_path|schema|role|authorization|time\\W*?zone|(date|interval)style|lc_monetary"
              + "|array_nulls|transform_null_equals|standard_conforming_strings|xml\\W*?option"
              + "|set_config\\W*?\\(\\s*+[^']");

  private static final Pattern SESSION_LOCK = Pattern.compile("(?i)advisory|u&");

  private static final Pattern CALL =
      Pattern.compile("(?i)(?:^|;)\\s*+(?:do|(?:\\{\\s*+(?:\\?\\s*+=\\s*+)?)?call)\\b");

  private static final Pattern AFTER_END =
      Pattern.compile(
          "(?i)(?:^|;)\\s*+(?:commit|end|abort|rollback(?![^;]*?\\bto\\b)|prepare\\s++transaction)"
              + "\\b[^;]*+;[\\s;]*+\\S");

  private static final Pattern OTHER_BEGIN =
      Pattern.compile("(?i)\\bautocommit\\b|\\bxa\\s++(?:start|begin)\\b");

  private static final int LONGEST_SETTER = 2_000;
  private static final String NAME = "([a-z_]\\w{0,62}+(?:\\.[a-z_]\\w{0,62}+){0,3}+)";
  private static final String LITERAL = "'(?:[^'\\\\]++|'')*+'";
  private static final String WORD = "(?:" + LITERAL + "|\"[^\"]++\"|[\\w.]++)";
  private static final String END = "\\s*+;?\\s*+";
  private static final Pattern SET =
      Pattern.compile(
          "(?i)\\s*+set\\s++(?:session\\s++)?%s(?:\\s*+=|\\s++to\\b)\\s*+%s(?:\\s*+,\\s*+%<s)*+%s"
              .formatted(NAME, WORD, END));

  /** A parameter could put pg_temp on the search path unseen, so that needs the other form. */
  private static final Pattern SET_CONFIG =
      Pattern.compile(
          ("(?i)\\s*+select\\s++(?:pg_catalog\\.)?set_config\\s*+\\(\\s*+'(?!search_path')%s'\\s*+,"
                  + "\\s*+(?:%s|\\?)(?:::text)?\\s*+,\\s*+false\\s*+\\)%s")
              .formatted(NAME, LITERAL, END));

  private static final Set<String> BEFORE_KEPT = Set.of("language", "nextval", "setval");

  private SqlText() {}

  /** Tells whether SQL that changes settings may change what a later statement's text means. */
  public static boolean mayChangeParsing(String sql) {
    return PARSING.matcher(sql).find();
  }

  /** Tells whether SQL that changes the session may name one of its locks. */
  public static boolean mayLockSession(String sql) {
    return SESSION_LOCK.matcher(sql).find();
  }

  /** Tells whether one of the statements runs a procedure or a block of code. */
  public static boolean hasCall(String sql, Backslashes backslashes) {
    return CALL.matcher(withoutData(sql, backslashes)).find();
  }

  /** Tells whether another statement follows one that ends the transaction. */
  public static boolean goesOnAfterEnd(String sql, Backslashes backslashes) {
    return AFTER_END.matcher(withoutData(sql, backslashes)).find();
  }

  /** Returns the setting to which a statement gives a plain value, if it does nothing else. */
  public static @Nullable String settingOf(String sql) {
    if (sql.length() > LONGEST_SETTER) {
      return null;
    }
    Matcher match = SET.matcher(sql);
    if (!match.matches() && !match.usePattern(SET_CONFIG).matches()) {
      return null;
    }
    boolean temporary = sql.toLowerCase(Locale.ROOT).contains("pg_temp");
    return temporary ? null : match.group(1).toLowerCase(Locale.ROOT);
  }

  /** Leaves literals and quoted names whole, whatever they hold. */
  public static String withoutComments(String sql, Backslashes backslashes) {
    return lexer(sql, backslashes).withoutComments((first, second) -> true);
  }

  /** Also empties each literal, but for a block of code and the name of a sequence to advance. */
  public static String withoutData(String sql, Backslashes backslashes) {
    return lexer(sql, backslashes)
        .withoutComments((first, second) -> second.equals("do") || BEFORE_KEPT.contains(first));
  }

  private static SqlLexer lexer(String sql, Backslashes backslashes) {
    return new SqlLexer(sql, SqlSyntax.POSTGRES, backslashes == Backslashes.ESCAPE);
  }

  /** Tells whether it begins a transaction, also as MySQL and H2 can, by leaving autocommit. */
  public static boolean mayBegin(String sql, int traits) {
    return (traits & SqlTraits.BEGINS) != 0
        || ((traits & SqlTraits.SESSION) != 0 && OTHER_BEGIN.matcher(sql).find());
  }
}
