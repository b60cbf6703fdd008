package io.cistern.dialect.postgres;

import java.sql.SQLException;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds out whether a borrower has itself advanced the sequences that it is about to read. */
final class PostgresSequences {
  /** The first literal of a currval names the sequence, or its table. */
  private static final Pattern READ =
      Pattern.compile("(?i)currval\"?\\s*+\\([\\w\\s.(]*+'((?:[^']|'')++)'");

  /** What a statement inserts into, and the sequence that it names. */
  private static final Pattern WRITE =
      Pattern.compile(
          "(?i)(?:\\b(?:insert\\s++into|merge\\s++into|copy)\\s++|(?:nextval|setval)\"?\\s*+\\(\\s*+')"
              + "((?:\"[^\"]++\"|[\\p{L}_][\\p{L}\\d_$]*+)(?:\\.(?:\"[^\"]++\"|[\\p{L}_][\\p{L}\\d_$]*+))?)");

  /**
   * A transaction keeps a lock on each sequence that it advanced. For one that has ended there is
   * only its SQL: the sequences that it named, and those that its tables' columns draw on.
   */
  private static final String OWN =
      """
      WITH uses AS (
        SELECT objid AS seq, refobjid AS tab FROM pg_catalog.pg_depend
          WHERE classid = 'pg_class'::regclass AND refclassid = classid AND deptype IN ('a', 'i')
        UNION SELECT refobjid, adrelid FROM pg_catalog.pg_depend, pg_catalog.pg_attrdef d
          WHERE classid = 'pg_attrdef'::regclass AND objid = d.oid),
      written AS (SELECT pg_catalog.to_regclass(n)::oid FROM pg_catalog.unnest(%s) n),
      own AS (
        SELECT seqrelid FROM pg_catalog.pg_sequence WHERE seqrelid IN (
          SELECT relation FROM pg_catalog.pg_locks
            WHERE pid = pg_catalog.pg_backend_pid() AND mode = 'RowExclusiveLock'
          UNION TABLE written UNION SELECT seq FROM uses WHERE tab IN (TABLE written)))
      SELECT EXISTS (TABLE own) AND NOT EXISTS (
        SELECT FROM pg_catalog.unnest(%s) n WHERE pg_catalog.to_regclass(n)::oid NOT IN (
          TABLE own UNION SELECT tab FROM uses WHERE seq IN (TABLE own)))
      """;

  private PostgresSequences() {}

  static boolean areOwn(PostgresScripts scripts, String read, List<String> endedWrites)
      throws SQLException {
    String query =
        OWN.formatted(names(scripts, WRITE, endedWrites), names(scripts, READ, List.of(read)));
    return scripts.valueOutsideTransactions(query).startsWith("t");
  }

  private static String names(PostgresScripts scripts, Pattern pattern, List<String> statements)
      throws SQLException {
    StringJoiner array = new StringJoiner(", ", "ARRAY[", "]::text[]");
    for (String sql : statements) {
      for (Matcher match = pattern.matcher(sql); match.find(); ) {
        array.add(scripts.literal(match.group(1).replace("''", "'")));
      }
    }
    return array.toString();
  }
}
