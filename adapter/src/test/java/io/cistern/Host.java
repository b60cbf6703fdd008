package io.cistern;

import io.cistern.testkit.Postgres;

/** Makes databases as the strictest host would: nothing of the system is left to a user. */
public final class Host {
  /** The functions behind operators and casts stay, as no query could run without them. */
  private static final String REVOKE =
      """
      do $$ declare f regprocedure; begin
        revoke all on all tables in schema pg_catalog, information_schema from public;
        execute format('revoke temporary on database %I from public', current_catalog);
        for f in select oid from pg_proc where pronamespace = 'pg_catalog'::regnamespace
          and proname ~ '^(pg_|txid_|lo_|has_|to_reg|inet_|set_config|current_setting|setseed|version$)'
          and proname !~ '^pg_(sleep|lsn_|advisory_lock$)'
        loop execute format('revoke all on function %s from public', f); end loop;
      end $$
      """;

  private Host() {}

  /** Returns the name of a new database with the table {@code t(id)}. */
  static String createDatabase(Postgres postgres) {
    String database = postgres.createDatabase();
    postgres.execute(database, "create table t(id int primary key)", "grant all on t to public");
    return withholdAll(postgres, database);
  }

  /** Returns the database's name. */
  public static String withholdAll(Postgres postgres, String database) {
    postgres.execute(database, REVOKE);
    return database;
  }
}
