package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The options with which MySQL's driver would swap a session, or leave out a commit. */
@Tag("full")
class MySqlDriverOptionsTest extends DatabaseCase {
  MySqlDriverOptionsTest() {
    super(MySqlEngine.SHARED);
  }

  /** Both hosts are the one server. */
  private String failoverUrl(Relay second) {
    return url().replace("/" + database, ",127.0.0.1:" + second.port() + "/" + database);
  }

  @Test
  void aCommitIsSentThoughTheDriverHasLostTrackOfTheTransaction() throws SQLException {
    CisternDataSource pool = start(settings().url(url() + "&useLocalTransactionState=true"));
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      assertThat(connection.isValid(0)).isTrue();
      connection.commit();
      assertThat(items()).containsExactly("1");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void autoReconnectDoesNotCarryHalfATransactionToANewSession(boolean forHost) throws SQLException {
    String url =
        forHost
            ? url().replaceFirst("//([^:]+):(\\d+)", "//(host=$1,port=$2,autoReconnect=true)")
            : url() + "&autoReconnect=true";
    CisternDataSource pool = start(settings().url(url + "&useLocalSessionState=true"));
    try (Connection connection = pool.getConnection()) {
      Sql.execute(connection, "begin", "insert into item values (1)");
      assertThatThrownBy(() -> insert(connection, 1)).hasMessageContaining("Duplicate");
      relay.cut();
      assertThatThrownBy(() -> Sql.execute(connection, "insert into item values (2)", "commit"))
          .isInstanceOf(SQLException.class);
    }
    assertThat(items()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "127.0.0.1:1,(host=127.0.0.1,port=2,autoReconnect=true)",
        "address=(host=127.0.0.1)(port=1)(autoReconnect = yes),127.0.0.1:2"
      })
  void anOptionThatCannotBeOverruledIsRefused(String hosts) {
    assertThatThrownBy(() -> start(settings().url("jdbc:mysql://" + hosts + "/bank")))
        .hasMessageContaining("url sets autoReconnect for one of its hosts");
  }

  @Test
  void aFailoverUrlDoesNotGoBackToItsFirstHostWithinATransaction() throws SQLException {
    String options = "&failOverReadOnly=false&queriesBeforeRetrySource=10";
    String url = failoverUrl(closeLater(Relay.to(engine.port()))) + options;
    relay.refuse();
    try (Connection connection = start(settings().url(url)).getConnection()) {
      Sql.execute(connection, "begin");
      relay.heal();
      for (int id = 0; id < 20; id++) {
        insert(connection, id);
      }
      Sql.execute(connection, "commit");
    }
    assertThat(items()).hasSize(20);
  }

  @Test
  void aFailoverFailsTheTransactionAndTheNextBorrowerHasAWholeSession() throws SQLException {
    String url = failoverUrl(closeLater(Relay.to(engine.port()))) + "&failOverReadOnly=false";
    CisternDataSource pool = start(settings().url(url).initSql("set @a = 1"));
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      relay.refuse();
      relay.cut();
      assertThatThrownBy(() -> insert(connection, 2)).isInstanceOf(SQLException.class);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
    }
    assertThat(pool.<Long>withConnection(c -> Sql.number(c, "select @a"))).isEqualTo(1);
    assertThat(items()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"mysql:", "mysql:loadbalance:", "mysql:replication:"})
  void aLockedSessionBehindSeveralHostsIsClosed(String scheme) throws SQLException {
    String url = failoverUrl(closeLater(Relay.to(engine.port()))).replace("mysql:", scheme);
    CisternDataSource pool = start(settings().url(url));
    long session;
    try (Connection first = pool.getConnection()) {
      session = sessionOf(first);
      Sql.execute(first, "lock tables item write");
    }
    assertThat(pool.withConnection(this::sessionOf)).isNotEqualTo(session);
    admin("set lock_wait_timeout = 30", "insert into item values (1)");
  }

  @Test
  void noTimeoutOfThePoolsStaysWithASessionThatTheDriverHasLeft() throws SQLException {
    String url = failoverUrl(closeLater(Relay.to(engine.port())));
    CisternDataSource pool = start(settings().url(url.replace("mysql:", "mysql:loadbalance:")));
    // The driver draws a host at the end of each transaction.
    for (int id = 0; id < 30; id++) {
      try (Connection connection = pool.getConnection()) {
        connection.setAutoCommit(false);
        insert(connection, id);
        connection.commit();
        insert(connection, -1);
        assertThat(connection.getNetworkTimeout()).isZero();
      }
    }
  }

  @Test
  void initSqlIsRefusedWhereOneConnectionHasSeveralSessions() {
    String url = url().replace("mysql:", "mysql:loadbalance:");
    assertThatThrownBy(() -> start(settings().url(url).initSql("set @a = 1")))
        .hasMessageContainingAll("initSql", "sessionVariables");
  }
}
