package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Array;
import java.sql.Blob;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGStatement;

/** A handle that goes from a replica to the primary, and what it leaves open there. */
class LeavingAReplicaTest extends RoleFixture {
  private static final String WHERE = "select current_database()";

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
  void aCommitOnAnOlderStatementNeverReturnsWithoutCommitting(String mode) throws Exception {
    try (Connection connection = routing(mode, "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)");
      assertThat(failure(() -> older.execute("commit")).getMessage()).contains("replica");
      connection.commit();
    }
    assertThat(stored()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"begin", "rollback", "set search_path = other", "select pg_advisory_lock(7)"})
  void anOlderStatementChangesNoSessionThatTheHandleHasLeft(String sql) throws Exception {
    try (Connection connection = routing("session", "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      execute(connection, "insert into t values (1)");
      assertThat(failure(() -> older.execute(sql)).getMessage()).contains("replica");
    }
  }

  /** It would miss the transaction's own rows, or the session's role and search path. */
  @ParameterizedTest
  @ValueSource(strings = {"begin", "set search_path = other"})
  void anOlderStatementDoesNotRunBesideATransactionOrSessionState(String sql) throws Exception {
    try (Connection connection = routing("transaction", "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      execute(connection, sql);
      for (String late : List.of(WHERE, "savepoint s")) {
        assertThat(failure(() -> older.execute(late)).getMessage()).contains("replica");
      }
    }
  }

  @Test
  void anOlderStatementTakesNoLockForATransactionOnThePrimary() throws Exception {
    try (Connection connection = routing("session", "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      execute(connection, "insert into t values (1)");
      assertThat(older.execute(WHERE)).isTrue();
      connection.setAutoCommit(false);
      assertThat(failure(() -> older.execute("select pg_advisory_xact_lock(7)")).getMessage())
          .contains("replica");
    }
  }

  @ParameterizedTest
  @CsvSource({"session, true", "transaction, true", "session, false", "transaction, false"})
  void aTransactionThatAnOlderStatementBeginsStaysOnTheReplicaAndWritesNothing(
      String mode, boolean bySql) throws Exception {
    POSTGRES.execute(REPLICA, "delete from t");
    try (Connection connection = routing(mode, "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      connection.setAutoCommit(bySql);
      older.execute(bySql ? "begin" : WHERE);
      assertThat(failure(() -> execute(connection, "insert into t values (1)")).getSQLState())
          .isEqualTo("25006");
      older.execute("rollback");
      execute(connection, "insert into t values (2)");
      connection.setAutoCommit(true);
    }
    assertThat(stored()).containsExactly("2");
    assertThat(POSTGRES.number(REPLICA, "select count(*) from t")).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anOlderStatementFollowsTheHandlesSetters(String mode) throws Exception {
    POSTGRES.execute(
        REPLICA, "create schema if not exists other", "grant all on schema other to public");
    try (Connection connection = routing(mode, "").getConnection()) {
      Statement older = leaveWithAStatement(connection);
      connection.setSchema("other");
      ResultSet row = older.executeQuery("select current_schema");
      row.next();
      assertThat(row.getString(1)).isEqualTo("other");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anOlderStatementLeavesNoTransactionThatARollbackWouldMiss(String mode) throws Exception {
    try (Connection connection = routing(mode, "").getConnection()) {
      connection.setAutoCommit(false);
      Statement older = leaveWithAStatement(connection);
      assertThat(failure(() -> older.execute("select 1/0")).getSQLState()).isEqualTo("22012");
      connection.rollback();
      assertThat(older.execute(WHERE)).isTrue();
    }
  }

  @ParameterizedTest
  @CsvSource({"session, true", "session, false", "transaction, true", "transaction, false"})
  void aLargeObjectFromTheReplicaTakesNoWrite(String mode, boolean afterAnInsert) throws Exception {
    try (Connection owner = POSTGRES.connect(REPLICA)) {
      execute(
          owner,
          "drop table if exists files",
          "create table files as select lo_from_bytea(0, 'a') id",
          "grant all on files to public");
      execute(
          owner,
          "grant all on large object " + string(owner, "select id from files") + " to public");
    }
    try (Connection connection = routing(mode, "").getConnection()) {
      connection.setAutoCommit(false);
      connection.setReadOnly(true);
      Blob file = firstRow(connection, "select id from files").getBlob(1);
      connection.commit();
      connection.setReadOnly(false);
      if (afterAnInsert) {
        execute(connection, "insert into t values (1)");
      }
      failure(() -> file.setBytes(1, new byte[] {'b'}));
      execute(connection, "insert into t values (2)");
      connection.commit();
    }
    assertThat(stored()).contains("2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aReplicasConnectionThatWasUnwrappedStaysWithItsHandle(String mode) throws Exception {
    CisternDataSource pool = routing(mode, "");
    try (Connection connection = pool.getConnection()) {
      try (Statement older = leaveWithAStatement(connection)) {
        execute(connection, "insert into t values (1)");
        older.unwrap(PGStatement.class);
      }
      assertThat(pool.control().replicaStatistics().values())
          .singleElement()
          .satisfies(replica -> assertThat(replica.get(Figure.PHYSICAL_IN_USE)).isEqualTo(1));
    }
  }

  @Test
  void aRollbackWithNothingToUndoDoesNotWaitForThePrimary() throws Exception {
    CisternDataSource pool = routing("session", "");
    hold(pool, 1);
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      leaveWithAStatement(connection);
      connection.rollback();
      assertThat(figure(pool, Figure.TIMEOUTS)).isZero();
    }
  }

  @Test
  void aSetterThatAFailedTransactionRefusedDoesNotBarTheWayBack() throws Exception {
    try (Connection connection = routing("session", "").getConnection()) {
      connection.setAutoCommit(false);
      connection.setReadOnly(true);
      Statement older = connection.createStatement();
      failure(() -> older.execute("select 1/0"));
      assertThat(failure(() -> connection.setSchema("other")).getSQLState()).isEqualTo("25P02");
      connection.rollback();
      connection.setReadOnly(false);
      assertThat(older.execute(WHERE)).isTrue();
    }
  }

  @Test
  void aHandleCanGoBackAndForthWithStatementsOpen() throws Exception {
    try (Connection connection = routing("transaction", "").getConnection()) {
      for (int id = 1; id <= 3; id++) {
        Statement older = leaveWithAStatement(connection);
        execute(connection, "insert into t values (" + id + ")");
        assertThat(older.execute(WHERE)).isTrue();
      }
    }
    assertThat(stored()).containsExactly("1", "2", "3");
  }

  private static Statement leaveWithAStatement(Connection connection) throws SQLException {
    connection.setReadOnly(true);
    ResultSet row = firstRow(connection, WHERE);
    assertThat(row.getString(1)).isEqualTo(REPLICA);
    if (!connection.getAutoCommit()) {
      connection.commit();
    }
    connection.setReadOnly(false);
    return row.getStatement();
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
}
