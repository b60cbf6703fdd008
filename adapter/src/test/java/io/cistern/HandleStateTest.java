package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A handle's state follows the handle, and reaches no other. */
class HandleStateTest extends RoleFixture {
  private static final String INSERT = "insert into serials default values";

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

  @ParameterizedTest
  @ValueSource(strings = {"readOnly=true", "driverProperties=readOnlyMode=always"})
  void whatTheDriverSendsToKeepAHandleReadOnlyPinsNothing(String setting) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=transaction", setting);
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      assertThat(string(connection, "show transaction_read_only")).isEqualTo("on");
      connection.setAutoCommit(false);
      assertThat(string(connection, "show transaction_read_only")).isEqualTo("on");
      connection.commit();
      assertThat(figure(pool, Figure.PINS)).isZero();
      assertThat(ask(pool, "show transaction_read_only"))
          .isEqualTo(setting.equals("readOnly=true") ? "on" : "off");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select setseed(0.5)",
        "select set_config('seed', '0.5', true)",
        "select set_config('se' || 'ed', '0.5', false)",
        "set \"seed\" to 0.5",
        "do $$ begin set seed to 0.5; end $$"
      })
  void aSeedIsNotInherited(String seeding) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    run(pool, seeding);
    String first = ask(pool, "select random()");
    run(pool, seeding);
    assertThat(ask(pool, "select random()")).isNotEqualTo(first);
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
