package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresScripts.literal;
import static java.util.stream.Collectors.joining;

import java.security.SecureRandom;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Undoes what SQL has done to a session: DISCARD ALL, less the driver's prepared statements. */
final class PostgresReset {
  private static final String UNDO =
      "RESET ALL; SET SESSION AUTHORIZATION DEFAULT; RESET ROLE; CLOSE ALL; DISCARD TEMP; ";

  private static final String PREPARED_BY_SQL =
      "SELECT name FROM pg_catalog.pg_prepared_statements WHERE from_sql; ";

  /** For logins that code out of sight has made. The unnamed one is in no list. */
  private static final String DISCONNECT =
      """
      BEGIN
        PERFORM %1$s.dblink_disconnect(n) FROM pg_catalog.unnest(%1$s.dblink_get_connections()) n;
        PERFORM %1$s.dblink_disconnect();
      EXCEPTION WHEN connection_does_not_exist THEN END
      """;

  /** Takes the session's advisory locks for the transaction too, so that they last to its end. */
  private static final String KEEP_LOCKS =
      """
      SELECT CASE
          WHEN objsubid = 1 AND alone THEN pg_catalog.pg_advisory_xact_lock(key)
          WHEN objsubid = 1 THEN pg_catalog.pg_advisory_xact_lock_shared(key)
          WHEN alone THEN pg_catalog.pg_advisory_xact_lock(classid::int, objid::int)
          ELSE pg_catalog.pg_advisory_xact_lock_shared(classid::int, objid::int) END
        FROM (SELECT *, mode = 'ExclusiveLock' AS alone, classid::int8 << 32 | objid::int8 AS key
          FROM pg_catalog.pg_locks
          WHERE locktype = 'advisory' AND pid = pg_catalog.pg_backend_pid()) held;
      """;

  private static final Set<String> LOGIN_PARAMETERS =
      Set.of(
          "application_name",
          "client_encoding",
          "TimeZone",
          "DateStyle",
          "IntervalStyle",
          "search_path");

  private static final SecureRandom SEEDS = new SecureRandom();

  private final PostgresScripts scripts;

  /** Follows RESET ALL: it sets again what a pooler has set, and ends dblink's logins. */
  private final String finish;

  /** Null if the driver's plans cannot be kept, or the host withholds what that takes. */
  private @Nullable String keepingPlans;

  /**
   * Makes the reset of one session.
   *
   * @param setByPooler what {@link #setByPooler} gave, or else nothing
   */
  PostgresReset(
      PostgresScripts scripts, PostgresLogin login, String setByPooler, boolean keepsPlans) {
    this.scripts = scripts;
    String dblink = login.facts().get(PostgresProbe.DBLINK);
    this.finish =
        setByPooler + (dblink == null ? "" : "DO " + literal(DISCONNECT.formatted(dblink)) + "; ");
    this.keepingPlans =
        !keepsPlans
            ? null
            : "SHOW search_path; "
                + UNDO
                + "UNLISTEN *; DISCARD SEQUENCES; "
                + "SELECT pg_catalog.pg_advisory_unlock_all(), pg_catalog.setseed(?); "
                + finish
                + PREPARED_BY_SQL;
  }

  /**
   * Returns the SQL that sets again what a pooler has set: the login's parameters, which it passes
   * on as SET commands, and the work of its own query at connect.
   */
  static String setByPooler(
      PostgresScripts scripts, Map<String, String> reported, Set<PostgresProbe> withheld)
      throws SQLException {
    String role = scripts.value("SHOW role");
    return reported.entrySet().stream()
            .filter(parameter -> LOGIN_PARAMETERS.contains(parameter.getKey()))
            .map(parameter -> set(parameter.getKey(), parameter.getValue()))
            .collect(joining())
        + new PostgresProbes(scripts, withheld, true)
            .ask(Set.of(PostgresProbe.SET_IN_SESSION))
            .getOrDefault(PostgresProbe.SET_IN_SESSION, "")
        + (role.equals("none") ? "" : "SET ROLE " + PostgresScripts.identifier(role) + "; ");
  }

  /** SET would take a whole search path for one name. */
  private static String set(String name, String value) {
    return name.equals("search_path")
        ? "SELECT pg_catalog.set_config('search_path', " + literal(value) + ", false); "
        : "SET " + name + " TO " + literal(value) + "; ";
  }

  /** Returns the search path that the session had. Needs autocommit. */
  String run() throws SQLException {
    if (keepingPlans != null) {
      try {
        return runKeepingPlans(keepingPlans);
      } catch (SQLException e) {
        if (!PostgresProbes.isWithheld(e)) {
          throw e;
        }
        keepingPlans = null;
      }
    }
    String searchPath = scripts.value("SHOW search_path");
    scripts.run("DISCARD ALL");
    scripts.run(finish + newSeed());
    return searchPath;
  }

  private String runKeepingPlans(String script) throws SQLException {
    List<List<List<String>>> results;
    // Prepared, since parsing the script costs the server more than running it.
    try (PreparedStatement statement = scripts.prepare(script)) {
      statement.setDouble(1, SEEDS.nextDouble());
      statement.setFetchSize(0);
      results = PostgresScripts.resultsOf(statement, statement.execute());
    }
    if (results.size() < 3) {
      throw new SQLException("The driver answered another question than the reset", "08006");
    }
    String deallocate = deallocate(results);
    if (!deallocate.isEmpty()) {
      scripts.run(deallocate);
    }
    return results.get(0).get(0).get(0);
  }

  /** No reset undoes a seed, but another replaces it. */
  private static String newSeed() {
    return String.format(Locale.ROOT, "SET seed TO %.17f; ", SEEDS.nextDouble());
  }

  /** Goes by the last of the results. */
  private static String deallocate(List<List<List<String>>> results) {
    return results.get(results.size() - 1).stream()
        .map(row -> "DEALLOCATE " + PostgresScripts.identifier(row.get(0)) + "; ")
        .collect(joining());
  }

  /**
   * Resets within a transaction that is about to commit, which is while a pooler still keeps the
   * session for it. Deferred triggers run first, and the commit keeps its durability and its locks.
   * A rollback would undo these changes along with those that they undo.
   *
   * @param twoPhases PREPARE refuses a transaction that has run LISTEN, and UNLISTEN as well
   */
  void runBeforeCommit(String applicationName, boolean twoPhases) throws SQLException {
    List<List<List<String>>> results =
        scripts.run(
            "SET CONSTRAINTS ALL IMMEDIATE; SHOW synchronous_commit; "
                + KEEP_LOCKS
                + PREPARED_BY_SQL);
    scripts.run(
        UNDO
            + (twoPhases ? "" : "UNLISTEN *; ")
            + undoForGood(results)
            + set("application_name", applicationName)
            + "SET LOCAL synchronous_commit TO "
            + literal(results.get(0).get(0).get(0)));
  }

  /** Rolls back, and undoes the rest in a new transaction. The pooler sees no gap between them. */
  void runBeforeRollback() throws SQLException {
    scripts.run(undoForGood(scripts.run("ROLLBACK; BEGIN; " + PREPARED_BY_SQL)));
  }

  /** Covers what no rollback undoes. */
  private String undoForGood(List<List<List<String>>> results) {
    return "DISCARD SEQUENCES; SELECT pg_catalog.pg_advisory_unlock_all(); "
        + deallocate(results)
        + newSeed()
        + finish;
  }
}
