package io.cistern.dialect.postgres;

/** One fact about a PostgreSQL server or transaction. A host may withhold any of them. */
enum PostgresProbe {
  USER("current_user"),
  DATABASE("current_catalog"),
  PORT("pg_catalog.current_setting('port')"),
  IN_RECOVERY("pg_catalog.pg_is_in_recovery()::text"),
  SYNCHRONOUS_COMMIT("pg_catalog.current_setting('synchronous_commit')"),
  TRANSACTION("pg_catalog.txid_current()"),
  RECENT_TRANSACTION("pg_catalog.txid_snapshot_xmax(pg_catalog.txid_current_snapshot())"),
  /** Of the transaction that is asked about. */
  STATUS("pg_catalog.txid_status(%d)"),
  TRANSACTION_START("extract(epoch FROM current_timestamp)"),
  SERVER_START("extract(epoch FROM pg_catalog.pg_postmaster_start_time())"),
  CLUSTER("(pg_catalog.pg_control_system()).system_identifier"),
  /** Begins with the timeline, which each promotion changes. */
  WAL_FILE("pg_catalog.pg_walfile_name(pg_catalog.pg_current_wal_insert_lsn())"),
  WAL_POSITION("pg_catalog.pg_current_wal_insert_lsn()"),
  /** Where the WAL ended after a crash, or at a promotion. */
  WAL_REPLAYED("pg_catalog.pg_last_wal_replay_lsn()"),
  /** Where it ended at a clean shutdown, until the next checkpoint. */
  WAL_AT_SHUTDOWN(
      "(SELECT checkpoint_lsn FROM pg_catalog.pg_control_checkpoint()"
          + " WHERE checkpoint_time <= pg_catalog.pg_postmaster_start_time())"),

  // At login.
  BACKEND("pg_catalog.pg_backend_pid()"),
  BACKEND_START(
      "(SELECT extract(epoch FROM backend_start) FROM pg_catalog.pg_stat_activity"
          + " WHERE pid = pg_catalog.pg_backend_pid())"),
  MAX_CONNECTIONS("pg_catalog.current_setting('max_connections')"),
  MAX_PREPARED("pg_catalog.current_setting('max_prepared_transactions')"),
  RESERVED(
      "pg_catalog.current_setting('superuser_reserved_connections')::int"
          + " + coalesce(pg_catalog.current_setting('reserved_connections', true)::int, 0)"),
  SESSIONS("(SELECT sum(pg_catalog.pg_stat_get_db_numbackends(oid)) FROM pg_catalog.pg_database)"),
  /** Has a value if the user may read and change settings by functions. */
  SETS(
      "pg_catalog.set_config('enable_sort', pg_catalog.current_setting('enable_sort', true), true)"),
  /** Has a value if the user may read all that {@link PostgresSequences} reads. */
  SEQUENCE_CATALOGS(
      """
      coalesce((SELECT 1 FROM pg_catalog.pg_depend UNION ALL SELECT 1 FROM pg_catalog.pg_attrdef
        UNION ALL SELECT 1 FROM pg_catalog.pg_rewrite UNION ALL SELECT 1 FROM pg_catalog.pg_trigger
        UNION ALL SELECT 1 FROM pg_catalog.pg_proc UNION ALL SELECT 1 FROM pg_catalog.pg_class
        UNION ALL SELECT 1 FROM pg_catalog.pg_sequence UNION ALL SELECT 1 FROM pg_catalog.pg_locks
        UNION ALL SELECT pg_catalog.pg_backend_pid() WHERE pg_catalog.to_regclass('x') IS NULL
        LIMIT 0), 1)"""),
  /** The schema of dblink, if this user can call it. */
  DBLINK(
      """
      (SELECT max(pronamespace::regnamespace::text) FROM pg_catalog.pg_proc
        WHERE proname = 'dblink_get_connections' AND pg_catalog.has_function_privilege(oid, 'execute')
          AND pg_catalog.has_schema_privilege(pronamespace, 'usage'))"""),
  /** Whether the role or the login, and not the server, has made the session read-only. */
  CHOSE_READ_ONLY(
      """
      (SELECT (source IN ('user', 'database user', 'client', 'session'))::text
        FROM pg_catalog.pg_settings WHERE name = 'default_transaction_read_only')"""),
  /** The SQL that repeats the session's SET commands. It fails without the right to run that. */
  SET_IN_SESSION(
      """
      (SELECT string_agg('SELECT pg_catalog.set_config(' || quote_literal(name) || ', '
          || quote_literal(pg_catalog.set_config(name, setting, true)) || ', false); ', '')
        FROM pg_catalog.pg_settings WHERE source = 'session' AND name !~ '^(transaction_|seed)')"""),

  // On a replica.
  REPLAYED_ALL(
      "coalesce(pg_catalog.pg_last_wal_receive_lsn() <= pg_catalog.pg_last_wal_replay_lsn(), false)::text"),
  RECEIVES("EXISTS (SELECT FROM pg_catalog.pg_stat_wal_receiver)::text"),
  /** The milliseconds since the last commit that it has replayed. */
  REPLAY_AGE(
      "coalesce(1000 * extract(epoch FROM current_timestamp"
          + " - pg_catalog.pg_last_xact_replay_timestamp()), 1e15)::bigint");

  private final String expression;

  PostgresProbe(String expression) {
    this.expression = expression;
  }

  String expression(long transaction) {
    return expression.replace("%d", Long.toString(transaction));
  }
}
