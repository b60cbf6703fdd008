package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.SessionContext;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One borrower and the next, and the rules of handles, on any database. */
abstract class HygieneSuite extends DatabaseCase {
  HygieneSuite(Engine engine) {
    super(engine);
  }

  @Test
  void anUnfinishedTransactionIsRolledBackAndSettingsAreRestored() throws SQLException {
    CisternDataSource pool = start(settings());
    int isolation;
    long session;
    try (Connection first = pool.getConnection()) {
      session = sessionOf(first);
      isolation = first.getTransactionIsolation();
      first.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      first.setAutoCommit(false);
      insert(first, 1);
    }
    try (Connection next = pool.getConnection()) {
      assertThat(sessionOf(next)).isEqualTo(session);
      assertThat(next.getAutoCommit()).isTrue();
      assertThat(next.getTransactionIsolation()).isEqualTo(isolation);
      insert(next, 2);
    }
    assertThat(items()).containsExactly("2");
  }

  @ParameterizedTest
  @ValueSource(strings = {"begin", "set autocommit = false"})
  void aTransactionBegunInSqlIsRolledBack(String opening) throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection first = pool.getConnection()) {
      Sql.execute(first, opening);
      insert(first, 1);
    }
    try (Connection next = pool.getConnection()) {
      insert(next, 2);
    }
    assertThat(items()).containsExactly("2");
  }

  @Test
  void variablesAndTemporaryTablesAreGoneAndInitSqlIsBack() throws SQLException {
    CisternDataSource pool = start(settings().initSql("set @tenant = 'initial'"));
    try (Connection first = pool.getConnection()) {
      Sql.execute(
          first,
          "set @tenant = 'mine'",
          "set @secret = 7",
          "create " + engine.temporaryTable() + " mine (n int)");
    }
    try (Connection next = pool.getConnection()) {
      assertThat(Sql.string(next, "select @tenant")).isEqualTo("initial");
      assertThat(Sql.string(next, "select @secret")).isEqualTo("null");
      assertThatThrownBy(() -> Sql.strings(next, "select n from mine"))
          .isInstanceOf(SQLException.class);
    }
  }

  @Test
  void aStatementsQueryTimeoutIsNotInherited() throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection first = pool.getConnection();
        Statement statement = first.createStatement()) {
      statement.setQueryTimeout(70);
      statement.execute("select 1");
    }
    try (Connection next = pool.getConnection();
        Statement statement = next.createStatement()) {
      assertThat(statement.getQueryTimeout()).isZero();
    }
  }

  @Test
  void aCleanReturnCostsNoRoundTrip() throws SQLException {
    CisternDataSource pool = start(settings());
    Connection connection = pool.getConnection();
    insert(connection, 1);
    long before = relay.roundTrips();
    connection.close();
    assertThat(relay.roundTrips()).isEqualTo(before);
    assertThat(pool.statistics().physicalIdle()).isEqualTo(1);
  }

  @Test
  void everythingLeadsBackToTheHandleAndDiesWithIt() throws SQLException {
    CisternDataSource pool = start(settings());
    Connection handle = pool.getConnection();
    PreparedStatement statement = handle.prepareStatement("select 1");
    ResultSet rows = statement.executeQuery();
    assertThat(rows.getStatement().getConnection()).isSameAs(handle);
    assertThat(handle.getMetaData().getConnection()).isSameAs(handle);
    handle.close();
    try (Connection next = pool.getConnection()) {
      handle.close();
      assertThatThrownBy(statement::executeQuery).isInstanceOf(SQLException.class);
      assertThatThrownBy(rows::next).isInstanceOf(SQLException.class);
      assertThatThrownBy(handle::createStatement).isInstanceOf(SQLException.class);
      assertThat(next.isValid(0)).isTrue();
      assertThat(pool.statistics().physicalInUse()).isEqualTo(1);
    }
  }

  @Test
  void aContextThatThisDatabaseCannotFollowFailsTheBorrower() throws SQLException {
    CisternDataSource pool = start(settings());
    SessionContext none = SessionContext.empty();
    for (SessionContext context :
        List.of(none.withRole("a"), none.withSetting("a", "b"), none.withSchema("absent"))) {
      assertThatThrownBy(() -> pool.getConnection(context)).isInstanceOf(SQLException.class);
    }
    try (Connection next = pool.getConnection(none)) {
      insert(next, 1);
    }
    assertThat(items()).containsExactly("1");
  }
}
