package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.NamedXid;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.Statement;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A batch that has run, failed or been cleared leaves nothing to its statement's next one. */
class BatchTest extends RoleFixture {
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBatchThatARolledBackTransactionRefusedIsNotCommittedByTheNext(boolean large)
      throws Exception {
    ManagedConnection shell = managedPool("maxPoolSize=1").shell();
    XAResource branch = shell.getXAResource();
    Xid xid = NamedXid.random();
    branch.start(xid, XAResource.TMNOFLAGS);
    PreparedStatement insert =
        ManagedPool.handleOf(shell).prepareStatement("insert into t values (?)");
    insert.setInt(1, 1);
    insert.addBatch();
    branch.end(xid, XAResource.TMFAIL);
    assertThat(failure(large ? insert::executeLargeBatch : insert::executeBatch).getSQLState())
        .isEqualTo("25000");
    branch.rollback(xid);
    insert.setInt(1, 2);
    insert.addBatch();
    insert.executeBatch();
    assertThat(stored()).containsExactly("2");
  }

  @Test
  void aBatchWhoseCommitWasRefusedDoesNotRunLater() throws Exception {
    Connection connection = hold(ordinaryPool("maxPoolSize=1"), 1).get(0);
    failure(() -> execute(connection, "select 1/0"));
    Statement statement = connection.createStatement();
    statement.addBatch("insert into t values (1)");
    statement.addBatch("commit");
    assertThat(failure(statement::executeBatch).getSQLState()).isEqualTo("40000");
    statement.addBatch("insert into t values (2)");
    statement.executeBatch();
    connection.commit();
    assertThat(stored()).containsExactly("2");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aCommitInAnEarlierBatchDoesNotCountAgainstTheNext(boolean cleared) throws Exception {
    Connection connection = hold(ordinaryPool("maxPoolSize=1"), 1).get(0);
    Statement statement = connection.createStatement();
    statement.addBatch("commit");
    if (cleared) {
      statement.clearBatch();
    } else {
      statement.executeBatch();
    }
    execute(connection, "insert into t values (1)", "savepoint s");
    failure(() -> execute(connection, "select 1/0"));
    statement.addBatch("rollback to s");
    statement.executeBatch();
    connection.commit();
    assertThat(stored()).containsExactly("1");
  }
}
