package io.cistern.dialect.postgres;

import java.security.SecureRandom;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.postgresql.core.BaseConnection;

/** Undoes what SQL has done to a session: DISCARD ALL, less the driver's prepared statements. */
final class PostgresReset {
  /** Gives the schema of dblink if this user can call it, or else an empty string. */
  private static final String DBLINK_SCHEMA =
      """
      SELECT coalesce(max(pronamespace::regnamespace::text), '') FROM pg_catalog.pg_proc
      WHERE proname = 'dblink_get_connections' AND pg_catalog.has_function_privilege(oid, 'execute')
        AND pg_catalog.has_schema_privilege(pronamespace, 'usage')
      """;

  private static final String RESET =
      """
      SELECT pg_catalog.current_setting('search_path');
      RESET ALL; SET SESSION AUTHORIZATION DEFAULT; RESET ROLE; CLOSE ALL; UNLISTEN *;
      DISCARD TEMP; DISCARD SEQUENCES;
      SELECT pg_catalog.pg_advisory_unlock_all(), pg_catalog.setseed(?);
      SELECT name FROM pg_catalog.pg_prepared_statements WHERE from_sql;
      """;

  /** For logins that code out of sight has made. The unnamed one is in no list. */
  private static final String DISCONNECT =
      """
      BEGIN
        PERFORM %1$s.dblink_disconnect(n) FROM pg_catalog.unnest(%1$s.dblink_get_connections()) n;
        PERFORM %1$s.dblink_disconnect();
      EXCEPTION WHEN connection_does_not_exist THEN END
      """;

  private static final Set<String> LOGIN_PARAMETERS =
      Set.of("application_name", "TimeZone", "DateStyle", "IntervalStyle", "search_path");

  private static final SecureRandom SEEDS = new SecureRandom();

  private final PostgresScripts scripts;
  private final BaseConnection driver;
  private final String script;

  /** A pooler passes login parameters on as SET commands, which RESET ALL undoes. */
  private final Map<String, String> setByPooler = new HashMap<>();

  PostgresReset(PostgresScripts scripts, BaseConnection driver, boolean proxied)
      throws SQLException {
    this.scripts = scripts;
    this.driver = driver;
    String dblink = dblinkSchema(scripts);
    this.script =
        dblink.isEmpty() ? RESET : RESET + "DO " + scripts.literal(DISCONNECT.formatted(dblink));
    if (proxied) {
      setByPooler.putAll(driver.getParameterStatuses());
      setByPooler.keySet().retainAll(LOGIN_PARAMETERS);
    }
  }

  /** A host may withhold the catalog, which must not fail the login. */
  private static String dblinkSchema(PostgresScripts scripts) throws SQLException {
    try {
      return scripts.row(DBLINK_SCHEMA).get(0);
    } catch (SQLException e) {
      if (!PostgresProbes.isWithheld(e)) {
        throw e;
      }
      return "";
    }
  }

  /** Returns the search path that the session had. */
  String run() throws SQLException {
    List<List<String>> results;
    // Prepared, since parsing the script costs the server more than running it.
    try (PreparedStatement statement = driver.prepareStatement(script)) {
      statement.setDouble(
          1, SEEDS.nextDouble()); // No reset undoes a seed, but another replaces it.
      results = resultsOf(statement);
    }
    if (results.size() != 3) {
      throw new SQLException("The driver answered another question than the reset", "08P01");
    }
    StringBuilder more = new StringBuilder();
    for (Map.Entry<String, String> parameter : setByPooler.entrySet()) {
      more.append("SELECT pg_catalog.set_config('").append(parameter.getKey()).append("', ");
      more.append(scripts.literal(parameter.getValue())).append(", false);");
    }
    for (String name : results.get(2)) {
      more.append("DEALLOCATE ").append(driver.escapeIdentifier(name)).append(';');
    }
    if (more.length() > 0) {
      scripts.run(more.toString());
    }
    driver.getQueryExecutor().getNotifications();
    return results.get(0).get(0);
  }

  /** Returns each query's first column. */
  private static List<List<String>> resultsOf(PreparedStatement statement) throws SQLException {
    List<List<String>> results = new ArrayList<>();
    statement.setFetchSize(0);
    for (boolean hasRows = statement.execute();
        hasRows || statement.getUpdateCount() != -1;
        hasRows = statement.getMoreResults()) {
      if (hasRows) {
        List<String> column = new ArrayList<>();
        for (ResultSet rows = statement.getResultSet(); rows.next(); ) {
          column.add(rows.getString(1));
        }
        results.add(column);
      }
    }
    return results;
  }
}
