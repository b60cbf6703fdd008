package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.cistern.CisternDataSource;
import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.time.Duration;
import javax.transaction.xa.XAException;
import org.h2.jdbc.JdbcConnection;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;

/** The suites on H2's TCP server, and what is peculiar to H2. */
class H2Test {
  private static H2Engine h2;

  @BeforeAll
  static void startServer() throws SQLException {
    h2 = new H2Engine();
  }

  @AfterAll
  static void stopServer() {
    h2.close();
  }

  @Nested
  class Lifecycle extends LifecycleSuite {
    Lifecycle() {
      super(h2);
    }
  }

  @Nested
  class Outages extends OutageSuite {
    Outages() {
      super(h2);
    }

    @Test
    void aBorrowEndsOnASilentNetworkAlthoughTheDriverWouldWaitForEver() {
      CisternDataSource pool =
          start(
              settings()
                  .minIdle(1)
                  .connectionTimeout(Duration.ofSeconds(1))
                  .validateAfterIdle(Duration.ZERO));
      await().until(() -> pool.statistics().physicalIdle() > 0);
      relay.silence();
      assertThatThrownBy(pool::getConnection).isInstanceOf(SQLTransientConnectionException.class);
      relay.cut();
    }
  }

  @Nested
  class Transactions extends TransactionSuite {
    Transactions() {
      super(h2);
    }
  }

  @Nested
  class Hygiene extends HygieneSuite {
    Hygiene() {
      super(h2);
    }

    @Test
    void whatWasDoneThroughUnwrapIsGone() throws SQLException {
      CisternDataSource pool = start(settings());
      try (Connection first = pool.getConnection()) {
        Connection driver = first.unwrap(JdbcConnection.class);
        Sql.execute(driver, "set @secret = 7", "begin", "insert into item values (1)");
      }
      try (Connection next = pool.getConnection()) {
        assertThat(Sql.string(next, "select @secret")).isEqualTo("null");
        insert(next, 2);
      }
      assertThat(items()).containsExactly("2");
    }

    @Test
    void aValidationQueryLeavesNoTimeoutBehind() throws SQLException {
      CisternDataSource pool =
          start(settings().validationQuery("select 1").validateAfterIdle(Duration.ZERO));
      long session = pool.withConnection(this::sessionOf);
      try (Connection next = pool.getConnection();
          Statement statement = next.createStatement()) {
        assertThat(sessionOf(next)).isEqualTo(session);
        assertThat(statement.getQueryTimeout()).isZero();
      }
    }
  }

  @Nested
  class Xa extends XaSuite {
    Xa() {
      super(h2);
    }

    @Test
    void driverPropertiesReachTheXaDataSource() throws Exception {
      pool.factory.setDriverProperties("LOCK_TIMEOUT=4321");
      try (Connection connection = pool.shell().open()) {
        assertThat(Sql.number(connection, "select lock_timeout()")).isEqualTo(4321);
      }
    }

    @Test
    void aPreparedBranchOutlivesACutSocket() throws Exception {
      Shell shell = prepared();
      relay.cut();
      await().until(() -> ask("select session_id from information_schema.sessions").size() == 1);
      shell.xa().commit(xid, false);
      assertThat(items()).containsExactly("1");
    }

    @Test
    void aPreparedBranchDiesWithItsConnectionAndCommitSaysSo() throws Exception {
      Shell shell = prepared();
      shell.managed().destroy();
      await().until(() -> !inDoubt(pool).contains(name));
      assertFailsWith(XAException.XA_HEURHAZ, () -> shell.xa().commit(xid, false));
      assertThat(items()).isEmpty();
    }
  }
}
