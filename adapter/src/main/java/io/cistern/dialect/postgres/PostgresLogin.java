package io.cistern.dialect.postgres;

import io.cistern.dialect.ServerFacts;
import java.sql.SQLException;
import java.util.List;

/** What a new session finds out about itself and its server. */
record PostgresLogin(
    long backendPid,
    String searchPath,
    boolean readOnly,
    boolean demoted,
    boolean hidesWarnings,
    ServerFacts server) {
  static final String HIDES_WARNINGS =
      "(pg_catalog.current_setting('client_min_messages') = 'error')::text";

  private static final String FACTS =
      """
      SELECT pg_catalog.pg_backend_pid(), pg_catalog.current_setting('search_path'),
        pg_catalog.current_setting('transaction_read_only'),
        pg_catalog.current_setting('max_connections'),
        pg_catalog.current_setting('superuser_reserved_connections')::int
          + coalesce(pg_catalog.current_setting('reserved_connections', true)::int, 0),
        (SELECT sum(pg_catalog.pg_stat_get_db_numbackends(oid)) FROM pg_catalog.pg_database),
        pg_catalog.current_setting('max_prepared_transactions'), %s
      """
          .formatted(HIDES_WARNINGS);

  static PostgresLogin ask(PostgresScripts scripts) throws SQLException {
    List<String> facts = scripts.row(FACTS);
    boolean readOnly = facts.get(2).equals("on");
    return new PostgresLogin(
        Long.parseLong(facts.get(0)),
        facts.get(1),
        readOnly,
        readOnly && isWholeServerReadOnly(scripts),
        Boolean.parseBoolean(facts.get(7)),
        new ServerFacts(
            Integer.parseInt(facts.get(3)),
            Integer.parseInt(facts.get(4)),
            Integer.parseInt(facts.get(5)),
            Integer.parseInt(facts.get(6))));
  }

  /** A read-only role or login option is the user's choice, and no sign of a failover. */
  private static boolean isWholeServerReadOnly(PostgresScripts scripts) throws SQLException {
    return scripts
        .row(
            "SELECT pg_catalog.pg_is_in_recovery() OR source NOT IN"
                + " ('user', 'database user', 'client', 'session') FROM pg_catalog.pg_settings"
                + " WHERE name = 'default_transaction_read_only'")
        .get(0)
        .startsWith("t");
  }
}
