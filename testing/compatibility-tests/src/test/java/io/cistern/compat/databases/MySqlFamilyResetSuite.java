package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A reset session must be the same session, and yet not differ from a new one. */
abstract class MySqlFamilyResetSuite extends DatabaseCase {
  MySqlFamilyResetSuite(MySqlFamilyEngine engine) {
    super(engine);
  }

  /** Returns a query for all that the server can tell of a session, in one column. */
  abstract String stateQuery();

  private List<String> state(Connection connection) throws SQLException {
    List<String> state = new ArrayList<>(Sql.strings(connection, stateQuery()));
    state.add(connection.getCatalog() + connection.getTransactionIsolation());
    state.add(connection.getClientInfo() + " " + connection.getNetworkTimeout());
    return state;
  }

  final void assertUndone(CisternDataSource pool, Change change) throws SQLException {
    List<String> fresh;
    try (Connection first = pool.getConnection()) {
      fresh = state(first);
      change.on(first);
      assertThat(state(first)).isNotEqualTo(fresh);
    }
    try (Connection next = pool.getConnection()) {
      assertThat(state(next)).containsExactlyInAnyOrderElementsOf(fresh);
    }
  }

  interface Change {
    void on(Connection connection) throws SQLException;
  }

  @Test
  void tableLocksAndSqlPreparedStatementsGo() throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection first = pool.getConnection()) {
      Sql.execute(first, "prepare mine from 'select 1'", "lock tables item write");
    }
    admin("set lock_wait_timeout = 1", "insert into item values (1)");
    try (Connection next = pool.getConnection()) {
      assertThatThrownBy(() -> Sql.execute(next, "execute mine")).hasMessageContaining("Unknown");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void statementsPreparedOnTheServerWorkAfterAReset(boolean xa) throws SQLException {
    CisternDataSource pool =
        start(
            settings()
                .url(url() + "&useServerPrepStmts=true&cachePrepStmts=true")
                .xaDataSourceClass(xa ? engine.xaDataSourceClass() : "")
                .sessionReset("always"));
    for (int i = 0; i < 3; i++) {
      try (Connection connection = pool.getConnection();
          PreparedStatement statement = connection.prepareStatement("select ?")) {
        statement.setString(1, "𝄞" + i);
        ResultSet row = statement.executeQuery();
        assertThat(row.next()).isTrue();
        assertThat(row.getString(1)).isEqualTo("𝄞" + i);
      }
    }
    assertThat(pool.statistics().get(Figure.RESETS)).isEqualTo(3);
    assertThat(relay.accepted()).isEqualTo(1);
  }

  @Test
  void theLastInsertIdIsOnlyItsBorrowers() throws SQLException {
    admin("create table numbered (id int auto_increment primary key)");
    CisternDataSource pool = start(settings());
    for (long id = 1; id <= 2; id++) {
      try (Connection writer = pool.getConnection()) {
        Sql.execute(writer, "insert into numbered values ()");
        assertThat(Sql.number(writer, "select last_insert_id()")).isEqualTo(id);
      }
      assertThat(pool.<Long>withConnection(c -> Sql.number(c, "select last_insert_id()"))).isZero();
    }
  }

  @Test
  void aSessionThatCannotLeaveItsDatabaseIsClosed() throws SQLException {
    CisternDataSource pool = start(settings().url(engine.url(relay.port(), "")));
    try (Connection first = pool.getConnection()) {
      first.setCatalog(database);
    }
    assertThat(pool.<String>withConnection(c -> Sql.string(c, "select database()")))
        .isEqualTo("null");
  }

  @Test
  void aLastInsertIdThatAQuerySetIsNotInherited() throws SQLException {
    CisternDataSource pool = start(settings());
    assertThat(pool.<Long>withConnection(c -> Sql.number(c, "select last_insert_id(7)")))
        .isEqualTo(7);
    assertThat(pool.<Long>withConnection(c -> Sql.number(c, "select last_insert_id()"))).isZero();
  }
}
