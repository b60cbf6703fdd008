package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Lost sessions and a bad network, on any database. */
abstract class OutageSuite extends DatabaseCase {
  OutageSuite(Engine engine) {
    super(engine);
  }

  @Test
  void losingEveryConnectionCostsAtMostOneError() throws SQLException {
    CisternDataSource pool = start(settings().maxPoolSize(4));
    List<Connection> held = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      held.add(pool.getConnection());
    }
    for (Connection connection : held) {
      sessionOf(connection);
      connection.close();
    }
    relay.cut();
    List<SQLException> errors = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      try {
        pool.withConnection(this::sessionOf);
      } catch (SQLException e) {
        errors.add(e);
      }
    }
    assertThat(errors).hasSizeLessThan(2);
  }

  @Test
  void aKilledSessionCannotCommitAndIsReplaced() throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      admin(engine.killStatement(sessionOf(connection)));
      assertThatThrownBy(() -> insert(connection, 2)).isInstanceOf(SQLException.class);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
    }
    try (Connection next = pool.getConnection()) {
      insert(next, 3);
    }
    assertThat(items()).containsExactly("3");
  }

  @Test
  void theBreakerOpensWhileTheDatabaseIsDownAndClosesByItself() throws SQLException {
    relay.refuse();
    CisternDataSource pool = start(settings().minIdle(1));
    await().until(() -> pool.statistics().get(Figure.BREAKER_OPEN) == 1);
    assertThatThrownBy(pool::getConnection)
        .isInstanceOf(SQLTransientConnectionException.class)
        .hasMessageContaining("cannot reach its database");
    relay.heal();
    await().until(() -> pool.control().isReady());
    assertThat(pool.withConnection(this::sessionOf)).isPositive();
  }

  @Test
  void aSilentNetworkEndsBorrowsAndThePoolHealsOverNewSockets() {
    CisternDataSource pool =
        start(
            settings()
                .connectionTimeout(Duration.ofSeconds(1))
                .validateAfterIdle(Duration.ZERO)
                .driverProperties(engine.againstSilence()));
    awaitService(pool);
    relay.silence();
    assertThatThrownBy(pool::getConnection).isInstanceOf(SQLTransientConnectionException.class);
    assertThatThrownBy(pool::getConnection).isInstanceOf(SQLTransientConnectionException.class);
    relay.forwardNew();
    awaitService(pool);
  }

  private void awaitService(CisternDataSource pool) {
    await()
        .ignoreExceptionsInstanceOf(SQLException.class)
        .until(() -> pool.withConnection(this::sessionOf) > 0);
  }
}
