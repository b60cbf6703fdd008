package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLIntegrityConstraintViolationException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Savepoint;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Local transactions in both pool modes, on databases that carry on after an error. */
abstract class TransactionSuite extends DatabaseCase {
  TransactionSuite(Engine engine) {
    super(engine);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void commitThrowsAfterACaughtDeadlock(String mode) throws Exception {
    try (Connection connection = start(settings().poolMode(mode)).getConnection()) {
      connection.setAutoCommit(false);
      insertAndLoseADeadlock(connection);
      insert(connection, 2);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
      assertThat(items()).isEmpty();
      insert(connection, 3);
      connection.commit();
    }
    assertThat(items()).containsExactly("3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void commitInSqlThrowsAfterACaughtDeadlock(String mode) throws Exception {
    try (Connection connection = start(settings().poolMode(mode)).getConnection()) {
      insertAndLoseADeadlock(connection, "begin");
      assertThatThrownBy(() -> Sql.execute(connection, "commit"))
          .isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void aTransactionCanBeRunAgainAfterADeadlockAndARollback() throws Exception {
    try (Connection connection = start(settings()).getConnection()) {
      insertAndLoseADeadlock(connection, "begin");
      Sql.execute(connection, "rollback", "begin", "insert into item values (1)", "commit");
    }
    assertThat(items()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anErrorThatUndoesOnlyItsStatementLeavesTheRestToCommit(String mode) throws SQLException {
    try (Connection connection = start(settings().poolMode(mode)).getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      assertThatThrownBy(() -> insert(connection, 1))
          .isInstanceOf(SQLIntegrityConstraintViolationException.class);
      connection.commit();
    }
    assertThat(items()).containsExactly("1");
  }

  @Test
  void manyHandlesShareOneConnectionInTransactionMode() throws SQLException {
    CisternDataSource pool = start(settings().poolMode("transaction"));
    List<Connection> handles = new ArrayList<>();
    for (int id = 0; id < 20; id++) {
      handles.add(closeLater(pool.getConnection()));
      handles.get(id).setAutoCommit(id % 2 == 0);
    }
    for (int id = 0; id < 20; id++) {
      insert(handles.get(id), id);
      if (id % 2 == 1) {
        handles.get(id).commit();
      }
    }
    assertThatThrownBy(() -> insert(handles.get(0), 0)).isInstanceOf(SQLException.class);
    assertThat(pool.statistics().physicalInUse()).isZero();
    assertThat(items()).hasSize(20);
    assertThat(relay.accepted()).isEqualTo(1);
  }

  @Test
  void aSavepointBeforeAnyStatementKeepsTheConnection() throws SQLException {
    try (Connection connection = start(settings().poolMode("transaction")).getConnection()) {
      connection.setAutoCommit(false);
      Savepoint start = connection.setSavepoint();
      insert(connection, 1);
      connection.rollback(start);
      insert(connection, 2);
      connection.commit();
    }
    assertThat(items()).containsExactly("2");
  }

  @Test
  void sessionStatePinsItsHandle() throws SQLException {
    CisternDataSource pool = start(settings().poolMode("transaction").maxPoolSize(2));
    try (Connection pinned = pool.getConnection();
        Connection other = pool.getConnection()) {
      Sql.execute(pinned, "set @mine = 7");
      assertThat(pool.statistics().get(Figure.PINS)).isEqualTo(1);
      assertThat(Sql.string(other, "select @mine")).isEqualTo("null");
      assertThat(Sql.string(pinned, "select @mine")).isEqualTo("7");
    }
  }
}
