package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import jakarta.resource.ResourceException;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.util.concurrent.Executor;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** A shell that outlives, and is shared by, its handles. */
class SharedShellTest extends RoleFixture {
  private static final Executor DIRECTLY = Runnable::run;

  private static final String STATE =
      "select current_schema || ' ' || current_setting('transaction_isolation')";

  @Test
  void aHandleThatVisitsATransactionHasItsStateThereAndItsOwnAfterwards() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=2");
    ManagedConnection busy = pool.shell();
    ManagedConnection home = pool.shell();
    busy.getLocalTransaction().begin();
    Connection first = ManagedPool.handleOf(busy);
    first.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    first.setSchema("other");
    Connection visitor = ManagedPool.handleOf(home);
    busy.associateConnection(visitor);
    assertThat(string(visitor, STATE)).isEqualTo("other serializable");
    assertThat(string(first, STATE)).isEqualTo("other serializable");
    busy.getLocalTransaction().commit();
    home.associateConnection(visitor);
    assertThat(string(visitor, STATE)).isEqualTo("public read committed");
  }

  @Test
  void aRollbackDoesNotTakeAVisitorsSchemaAway() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=2");
    Connection visitor = pool.getConnection();
    visitor.setSchema("other");
    ManagedConnection busy = pool.shell();
    busy.getLocalTransaction().begin();
    ManagedPool.handleOf(busy).createStatement();
    busy.associateConnection(visitor);
    assertThat(string(visitor, STATE)).startsWith("other");
    busy.getLocalTransaction().rollback();
    assertThat(string(visitor, STATE)).startsWith("other");
  }

  @Test
  void aVisitorWhoseSchemaARollbackCouldTakeAwayIsRefusedUntilTheTransactionEnds()
      throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=2");
    Connection visitor = pool.getConnection();
    visitor.setSchema("other");
    ManagedConnection busy = pool.shell();
    busy.getLocalTransaction().begin();
    execute(ManagedPool.handleOf(busy), "insert into t values (1)", "savepoint before_the_visit");
    busy.associateConnection(visitor);
    assertThat(failure(() -> string(visitor, STATE)).getSQLState()).isEqualTo("25001");
    busy.getLocalTransaction().commit();
    assertThat(stored()).containsExactly("1");
    assertThat(string(visitor, STATE)).startsWith("other");
  }

  @Test
  void aVisitorDoesNotRelyOnASchemaThatItsSiblingSetInATransaction() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=2");
    Connection visitor = pool.getConnection();
    visitor.setSchema("other");
    ManagedConnection busy = pool.shell();
    Connection sibling = ManagedPool.handleOf(busy);
    busy.getLocalTransaction().begin();
    sibling.setSchema("other");
    busy.getLocalTransaction().rollback();
    busy.getLocalTransaction().begin();
    assertThat(string(sibling, STATE)).startsWith("public");
    busy.associateConnection(visitor);
    assertThat(failure(() -> string(visitor, STATE)).getSQLState()).isEqualTo("25001");
    assertThat(string(sibling, STATE)).startsWith("public");
    busy.getLocalTransaction().rollback();
    assertThat(string(visitor, STATE)).startsWith("other");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aConnectionThatAMovedHandleHasUnwrappedIsLentToNobody(String mode) throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=1", "poolMode=" + mode);
    Connection moved = pool.getConnection();
    Connection driver = (Connection) moved.unwrap(PGConnection.class);
    pool.shell().associateConnection(moved);
    execute(pool.getConnection(), "set app.tenant = 'another'");
    failure(() -> string(driver, "show app.tenant"));
  }

  @Test
  void anUnfinishedCopyFailsTheCommitAndDoesNotHangIt() throws Exception {
    ManagedPool pool = managedPool("maxPoolSize=1");
    ManagedConnection shell = pool.shell();
    LocalTransaction transaction = shell.getLocalTransaction();
    transaction.begin();
    try (Connection connection = ManagedPool.handleOf(shell)) {
      execute(connection, "insert into t values (1)");
      connection.unwrap(PGConnection.class).getCopyAPI().copyIn("copy t from stdin");
    }
    assertThat(promptly(() -> catchThrowable(transaction::commit)))
        .isInstanceOf(ResourceException.class);
    assertThat(string(pool.getConnection(), "select count(*) from t")).isEqualTo("0");
  }

  @ParameterizedTest
  @ValueSource(strings = {"close", "abort", "cleanup"})
  void anEndThatOverflowsTheStackLeavesNothingToTheShellsNextBorrower(String how) throws Exception {
    ManagedConnection shell = managedPool("maxPoolSize=2").shell();
    int overflows = 0;
    for (int room = 0; room < 40; room++) {
      Connection connection = ManagedPool.handleOf(shell);
      assertThat(connection.getAutoCommit()).isTrue();
      connection.setAutoCommit(false);
      connection.commit();
      execute(connection, "insert into t values (" + room + ")");
      AutoCloseable end =
          switch (how) {
            case "close" -> connection;
            case "abort" -> () -> connection.abort(DIRECTLY);
            default -> shell::cleanup;
          };
      overflows += StackEnd.overflows(3 * room, end) ? 1 : 0;
      assertThat(promptly(() -> catchThrowable(shell::cleanup))).isNull();
    }
    assertThat(overflows).isPositive();
    assertThat(stored()).isEmpty();
  }
}
