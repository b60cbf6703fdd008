package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Array;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.util.PGobject;

/** A handle's state follows the handle, and reaches no other. */
class HandleStateTest extends RoleFixture {
  private static final String INSERT = "insert into serials default values";
  private static final String WHERE = "select current_database()";

  /** A class that one borrower registers with the driver. */
  public static final class Address extends PGobject {
    private static final long serialVersionUID = 1;
  }

  @ParameterizedTest
  @CsvSource({
    "currval('serials_id_seq'), update t set id = id",
    "lastval(), insert into t values (7)",
    "currval('serials_id_seq'), select 1"
  })
  void aSequenceValueIsTheHandlesOwnOrAnError(String function, String between) throws Exception {
    createSerials();
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=transaction");
    try (Connection connection = pool.getConnection()) {
      execute(connection, INSERT);
      run(pool, INSERT);
      execute(connection, between);
      assertThat(valueOrError(connection, function)).isIn("1", "error");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "session, currval('serials_id_seq')",
    "session, lastval()",
    "transaction, currval('serials_id_seq')",
    "transaction, lastval()"
  })
  void aBorrowerReadsItsOwnSequenceValueAndNeverTheLastOnes(String mode, String function)
      throws Exception {
    createSerials();
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    try (Connection connection = pool.getConnection()) {
      execute(connection, INSERT);
      assertThat(valueOrError(connection, function)).isEqualTo("1");
    }
    run(pool, INSERT);
    try (Connection connection = pool.getConnection()) {
      execute(connection, "update t set id = id");
      assertThat(valueOrError(connection, function)).isEqualTo("error");
    }
  }

  @ParameterizedTest
  @CsvSource({"session, array", "session, rows", "transaction, array", "transaction, rows"})
  void aWriteGoesToThePrimaryWhileSomethingFromTheReplicaIsOpen(String mode, String kept)
      throws Exception {
    POSTGRES.execute(REPLICA, "delete from t");
    CisternDataSource pool = routing(mode, "");
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      ResultSet rows = firstRow(connection, "select array[current_database()::text]");
      Array array = kept.equals("array") ? rows.getArray(1) : null;
      assertThat(rows.getString(1)).contains(REPLICA);
      if (array != null) {
        rows.getStatement().close();
      }
      connection.setReadOnly(false);
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)");
      connection.commit();
      assertThat(stored()).containsExactly("1");
      if (array != null) {
        assertThat((Object[]) array.getArray()).containsExactly(REPLICA);
      }
    }
  }

  @Test
  void aStatementFromTheReplicaCanStillReadButCannotWrite() throws Exception {
    POSTGRES.execute(REPLICA, "delete from t");
    try (Connection connection = routing("session", "").getConnection()) {
      connection.setReadOnly(true);
      Statement statement = firstRow(connection, WHERE).getStatement();
      connection.setReadOnly(false);
      assertThat(failure(() -> statement.execute("insert into t values (1)")).getSQLState())
          .isEqualTo("25006");
      assertThat(statement.execute(WHERE)).isTrue();
    }
    assertThat(POSTGRES.number(REPLICA, "select count(*) from t")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aLateReadOnTheReplicaDoesNotKeepTheHandleFromThePrimary(String mode) throws Exception {
    try (Connection connection = routing(mode, "").getConnection()) {
      connection.setReadOnly(true);
      try (Statement statement = firstRow(connection, WHERE).getStatement()) {
        connection.setReadOnly(false);
        statement.execute(WHERE);
      }
      execute(connection, "insert into t values (1)");
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aStatementThatWasPreparedForOneTenantIsNotUsedForTheNext() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    for (String tenant : new String[] {"public", "other"}) {
      admin(
          "create type " + tenant + ".feeling as enum ('ok')",
          "create table " + tenant + ".feelings(v " + tenant + ".feeling)",
          "grant all on " + tenant + ".feelings to public");
      try (Connection connection = pool.getConnection()) {
        connection.setAutoCommit(false);
        execute(connection, "select set_config('search_path', '" + tenant + "', true)");
        for (int i = 0; i < 7; i++) {
          try (var insert = connection.prepareStatement("insert into feelings values (?)")) {
            insert.setObject(1, "ok", Types.OTHER);
            assertThat(insert.executeUpdate()).isEqualTo(1);
          }
        }
        connection.commit();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aHandleThatMovesToAnotherShellStaysOutOfAutocommit(boolean usedBefore) throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=1");
    try (Connection handle = pool.getConnection()) {
      handle.setAutoCommit(false);
      if (usedBefore) {
        execute(handle, "select 1");
        handle.commit();
      }
      pool.shell().associateConnection(handle);
      execute(handle, "insert into t values (1)");
    }
    assertThat(stored()).isEmpty();
    assertThat(string(pool.getConnection(), "select count(*) from t")).isEqualTo("0");
  }

  @Test
  void aHandleThatMovesToAnotherShellKeepsItsIsolationAndReadOnly() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=1");
    try (Connection handle = pool.getConnection()) {
      handle.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      handle.setReadOnly(true);
      pool.shell().associateConnection(handle);
      assertThat(handle.isReadOnly()).isTrue();
      assertThat(string(handle, "show transaction_isolation")).isEqualTo("serializable");
    }
  }

  @Test
  void aHandleCannotMoveDuringACall() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=1");
    ManagedConnection other = pool.shell();
    Connection migration = lockTable();
    try (Connection handle = pool.getConnection()) {
      Future<String> query = inBackground(() -> string(handle, "select count(*) from t"));
      awaitLockWaiter();
      assertThat(promptly(() -> catchThrowable(() -> other.associateConnection(handle))))
          .isInstanceOf(ResourceException.class);
      migration.rollback();
      assertThat(promptly(query)).isEqualTo("0");
    } finally {
      migration.rollback();
    }
    assertThat(string(ManagedPool.handleOf(other), "select 1")).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void eachHandleInTransactionModeReadsItsOwnClientInfo(boolean asProperties) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=2", "poolMode=transaction");
    List<Future<?>> threads = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      String name = "thread" + i;
      Properties info = new Properties();
      info.setProperty("ApplicationName", name);
      SqlWork<List<String>> setAndRead =
          c -> {
            if (asProperties) {
              c.setClientInfo(info);
            } else {
              c.setClientInfo("ApplicationName", name);
            }
            return List.of(
                c.getClientInfo("ApplicationName"),
                string(c, "show application_name"),
                c.getClientInfo().getProperty("ApplicationName"));
          };
      threads.add(
          inBackground(
              () -> {
                for (int round = 0; round < 25; round++) {
                  assertThat(pool.withConnection(setAndRead)).containsOnly(name);
                }
                return null;
              }));
    }
    for (Future<?> thread : threads) {
      result(thread);
    }
    assertThat(ask(pool, "show application_name")).isEqualTo(pool.control().name());
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aTypeRegisteredWithTheDriverIsNotInherited(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    SqlWork<Object> read = c -> firstRow(c, "select '127.0.0.1'::inet").getObject(1);
    try (Connection connection = pool.getConnection()) {
      connection.unwrap(PGConnection.class).addDataType("inet", Address.class);
      assertThat(read.run(connection)).isInstanceOf(Address.class);
    }
    assertThat(pool.withConnection(read)).isExactlyInstanceOf(PGobject.class);
  }

  @ParameterizedTest
  @CsvSource({"session, false", "session, true", "transaction, false"})
  void aTypeNameIsLookedUpInEachTenantsOwnSchema(String mode, boolean bySql) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    for (String schema : List.of("public", "other")) {
      admin(
          "set search_path = " + schema,
          "create type mood as enum ('glad')",
          "create table moods(felt mood[])",
          "grant all on moods to public");
    }
    for (String schema : List.of("other", "public", "other")) {
      try (Connection connection = pool.getConnection()) {
        if (bySql) {
          execute(connection, "set search_path = " + schema);
        } else {
          connection.setSchema(schema);
        }
        PreparedStatement insert = connection.prepareStatement("insert into moods values (?)");
        insert.setArray(1, connection.createArrayOf("mood", new String[] {"glad"}));
        assertThat(insert.executeUpdate()).isEqualTo(1);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"session, auto, true", "session, always, false", "transaction, auto, false"})
  void aLoginThatDblinkKeepsIsNotInherited(String mode, String reset, boolean named)
      throws Exception {
    admin("create extension dblink");
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=1", "poolMode=" + mode, "sessionReset=" + reset);
    String name = named ? "'link', " : "";
    String login =
        "host=127.0.0.1 port=%d dbname=%s user=%s password=linked"
            .formatted(POSTGRES.port(), DATABASE, createRole("linked"));
    String use = "select * from dblink(" + name + "'select current_user') as linked(name text)";
    run(pool, "select dblink_connect(" + name + "'" + login + "')", use);
    String end = named ? "select dblink_disconnect('link')" : "select dblink_disconnect()";
    assertThat(failure(() -> run(pool, end)).getSQLState()).as("no such link").isEqualTo("08003");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void whatAReplicasUrlSetsHoldsForEveryBorrower(String mode) throws Exception {
    CisternDataSource pool = routing(mode, "?socketTimeout=7&ApplicationName=reader");
    for (int borrow = 0; borrow < 3; borrow++) {
      try (Connection connection = pool.getConnection()) {
        connection.setReadOnly(true);
        connection.setAutoCommit(false);
        assertThat(string(connection, WHERE)).isEqualTo(REPLICA);
        assertThat(string(connection, "show application_name")).isEqualTo("reader");
        assertThat(connection.getNetworkTimeout()).isEqualTo(7000);
        if (borrow == 1) {
          connection.setNetworkTimeout(Runnable::run, 9000);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void whatADriverPropertySetsHoldsForEveryBorrower(String mode) throws Exception {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=1",
            "poolMode=" + mode,
            "driverProperties=socketTimeout=7;currentSchema=other;readOnly=true");
    for (int borrow = 0; borrow < 2; borrow++) {
      try (Connection connection = pool.getConnection()) {
        assertThat(connection.getNetworkTimeout()).isEqualTo(7000);
        assertThat(connection.getSchema()).isEqualTo("other");
        assertThat(connection.isReadOnly()).as("read-only").isTrue();
        connection.setNetworkTimeout(Runnable::run, 0);
        connection.setSchema("public");
        connection.setReadOnly(false);
        execute(connection, "select 1");
      }
    }
  }

  private CisternDataSource routing(String mode, String parameters) {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=1",
            "poolMode=" + mode,
            "replicaUrl=" + relay.url(REPLICA) + parameters,
            "replicaMaxLag=off");
    SqlWork<String> read =
        c -> {
          c.setReadOnly(true);
          return string(c, WHERE);
        };
    eventually(() -> assertThat(pool.withConnection(read)).isEqualTo(REPLICA));
    return pool;
  }

  private static void createSerials() {
    admin("create table serials(id serial)", "grant all on serials, serials_id_seq to public");
  }

  private static String valueOrError(Connection connection, String function) {
    try {
      return string(connection, "select " + function);
    } catch (SQLException e) {
      return "error";
    }
  }
}
