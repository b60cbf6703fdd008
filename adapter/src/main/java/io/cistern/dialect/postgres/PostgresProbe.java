package io.cistern.dialect.postgres;

/** One fact about a PostgreSQL server or transaction. A host may withhold any of them. */
enum PostgresProbe {
  USER("current_user"),
  DATABASE("pg_catalog.current_database()"),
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
          + " WHERE checkpoint_time <= pg_catalog.pg_postmaster_start_time())");

  private final String expression;

  PostgresProbe(String expression) {
    this.expression = expression;
  }

  String expression(long transaction) {
    return expression.replace("%d", Long.toString(transaction));
  }
}
