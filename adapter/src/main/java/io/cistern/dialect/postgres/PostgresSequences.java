package io.cistern.dialect.postgres;

import static java.util.stream.Collectors.joining;

import io.cistern.sql.Backslashes;
import io.cistern.sql.SqlText;
import java.sql.SQLException;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds out whether a borrower has itself advanced the sequences that it is about to read. */
final class PostgresSequences {
  /** The first literal of a currval names the sequence, or its table. */
  private static final Pattern READ =
      Pattern.compile(
          "(?i)currval\"?\\s*+\\([\\w\\s.(]*+(?:'((?:[^']|'')++)'|\\$\\w*+\\$([^$]++)\\$\\w*+\\$)"
              + "(?:\\s*+::\\s*+[\\w.]++)*+\\s*+(?:[,)]|as\\b)");

  private static final Pattern ANY_READ = Pattern.compile("(?i)currval\"?\\s*+\\(");

  /** What a statement inserts into, and the sequence that it names. */
  private static final Pattern WRITE =
      Pattern.compile(
          "(?i)(?:\\b(?:insert\\s++into|merge\\s++into|copy)\\s++|(?:nextval|setval)\"?\\s*+\\(\\s*+')"
              + "((?:\"[^\"]++\"|[\\p{L}_][\\p{L}\\d_$]*+)(?:\\.(?:\"[^\"]++\"|[\\p{L}_][\\p{L}\\d_$]*+))?)");

  /**
   * A transaction keeps a lock on each sequence that it advanced. For one that has ended there is
   * only its SQL: the sequences that it named, and those that its tables' columns, views and
   * triggers draw on.
   */
  private static final String OWN =
      """
      WITH uses AS (
        SELECT objid AS seq, refobjid AS tab FROM pg_catalog.pg_depend
          WHERE classid = 'pg_class'::regclass AND refclassid = classid AND deptype IN ('a', 'i')
        UNION SELECT refobjid, adrelid FROM pg_catalog.pg_depend, pg_catalog.pg_attrdef d
          WHERE classid = 'pg_attrdef'::regclass AND objid = d.oid),
      named AS (SELECT pg_catalog.to_regclass(n)::oid FROM pg_catalog.unnest(%s) n),
      written AS (
        TABLE named
        UNION SELECT refobjid FROM pg_catalog.pg_depend, pg_catalog.pg_rewrite r
          WHERE classid = 'pg_rewrite'::regclass AND objid = r.oid AND ev_class IN (TABLE named)
        UNION SELECT s.oid FROM pg_catalog.pg_trigger, pg_catalog.pg_proc p, pg_catalog.pg_class s
          WHERE tgrelid IN (TABLE named) AND p.oid = tgfoid AND s.relkind = 'S'
            AND pg_catalog.strpos(prosrc, s.relname || '''') > 0),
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

  static boolean areOwn(
      PostgresScripts scripts, Backslashes backslashes, String sql, List<String> endedWrites)
      throws SQLException {
    String read = SqlText.withoutComments(sql, backslashes);
    if (READ.matcher(read).results().count() != ANY_READ.matcher(read).results().count()) {
      return false; // There is no telling which sequence it reads.
    }
    String writes =
        endedWrites.stream()
            .map(write -> SqlText.withoutData(write, backslashes))
            .collect(joining(";"));
    String query = OWN.formatted(names(WRITE, writes), names(READ, read));
    return scripts.value(query).startsWith("t");
  }

  private static String names(Pattern pattern, String sql) {
    StringJoiner array = new StringJoiner(", ", "ARRAY[", "]::text[]");
    for (Matcher match = pattern.matcher(sql); match.find(); ) {
      String quoted = match.group(1);
      array.add(
          PostgresScripts.literal(quoted != null ? quoted.replace("''", "'") : match.group(2)));
    }
    return array.toString();
  }
}
