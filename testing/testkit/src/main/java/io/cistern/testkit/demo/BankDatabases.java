package io.cistern.testkit.demo;

import static io.cistern.testkit.Sql.identifier;
import static io.cistern.testkit.Sql.literal;

import io.cistern.testkit.Sql;
import io.cistern.testkit.server.ProjectFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;

/** The bank's two databases and three roles. Only what bears this class's mark is ever dropped. */
public final class BankDatabases {
  public static final String CHECKING = "cistern_checking";
  public static final String SAVINGS = "cistern_savings";
  public static final List<String> BOTH = List.of(CHECKING, SAVINGS);

  /** The pools' default user. It owns the tables, and is no superuser. */
  public static final String OWNER = "cistern_bank";

  public static final String ALICE = "cistern_alice";
  public static final String BOB = "cistern_bob";

  private static final List<String> ROLES = List.of(OWNER, ALICE, BOB);
  private static final String MARK = literal("Made by the Cistern demo, which drops it again");

  private final Cluster cluster;
  private final Map<String, String> passwords = new LinkedHashMap<>();

  private BankDatabases(Cluster cluster) {
    this.cluster = cluster;
    ROLES.forEach(role -> passwords.put(role, UUID.randomUUID().toString()));
  }

  /** Creates them with the sample accounts, in place of any that a killed demo left behind. */
  public static BankDatabases create(Cluster cluster) throws SQLException, IOException {
    BankDatabases bank = new BankDatabases(cluster);
    try (Connection admin = cluster.connect()) {
      refuseUnfit(admin);
      bank.drop();
      try {
        bank.createRoles(admin);
        for (String database : BOTH) {
          bank.createDatabase(admin, database);
        }
      } catch (SQLException e) {
        bank.drop();
        throw e;
      }
    }
    return bank;
  }

  /** Returns each role's password, which is new in every run. */
  public Map<String, String> passwords() {
    return Map.copyOf(passwords);
  }

  public String password(String role) {
    return Objects.requireNonNull(passwords.get(role), role);
  }

  /** Drops the databases and the roles. */
  void drop() throws SQLException {
    try (Connection admin = cluster.connect()) {
      for (String database : Sql.strings(admin, databases("="))) {
        rollBackPrepared(database);
        Sql.execute(admin, "drop database " + identifier(database) + " with (force)");
      }
      for (String role : Sql.strings(admin, roles("="))) {
        Sql.execute(admin, "drop role " + identifier(role));
      }
    }
  }

  private static void refuseUnfit(Connection admin) throws SQLException {
    if (Sql.number(admin, "show max_prepared_transactions") == 0) {
      throw new IllegalStateException(
          "XA needs prepared transactions: set max_prepared_transactions to 20 or more in"
              + " postgresql.conf, and restart PostgreSQL.");
    }
    String unmarked = "is distinct from";
    List<String> taken = Sql.strings(admin, databases(unmarked) + " union all " + roles(unmarked));
    if (!taken.isEmpty()) {
      throw new IllegalStateException(
          "The demo needs the names " + taken + ", but they exist and it did not make them.");
    }
    String sessions = "select count(*) from pg_stat_activity where usename is not null and datname";
    if (Sql.number(admin, sessions + in(BOTH)) > 0) {
      throw new IllegalStateException(BOTH + " are in use, perhaps by another demo.");
    }
  }

  private void createRoles(Connection admin) throws SQLException {
    for (String role : ROLES) {
      Sql.execute(
          admin,
          "create role %s login password %s; comment on role %s is %s"
              .formatted(role, literal(password(role)), role, MARK),
          "grant " + role + " to current_user");
    }
    // Recovery finishes alice's branches as a member of her role, and bob's with his mapped login.
    Sql.execute(admin, "grant " + ALICE + " to " + OWNER);
  }

  private void createDatabase(Connection admin, String database) throws SQLException, IOException {
    Sql.execute(
        admin,
        "create database " + database + " owner " + OWNER,
        "comment on database " + database + " is " + MARK);
    String schema =
        Files.readString(ProjectFiles.root().resolve("sample-war/src/main/sql/schema.sql"));
    try (Connection connection = cluster.connect(database)) {
      Sql.execute(connection, "set role " + OWNER, schema);
    }
  }

  // PostgreSQL drops no database that holds a prepared transaction.
  private void rollBackPrepared(String database) throws SQLException {
    String query = "select gid from pg_prepared_xacts where database = current_database()";
    try (Connection connection = cluster.connect(database)) {
      for (String role : ROLES) {
        for (String id : Sql.strings(connection, query + " and owner = " + literal(role))) {
          Sql.execute(connection, "set role " + role, "rollback prepared " + literal(id));
        }
      }
    }
  }

  private static String databases(String comparison) {
    return "select datname from pg_database where shobj_description(oid, 'pg_database') %s %s and datname%s"
        .formatted(comparison, MARK, in(BOTH));
  }

  private static String roles(String comparison) {
    return "select rolname from pg_roles where shobj_description(oid, 'pg_authid') %s %s and rolname%s"
        .formatted(comparison, MARK, in(ROLES));
  }

  private static String in(List<String> names) {
    return " in ('" + String.join("', '", names) + "')";
  }
}
