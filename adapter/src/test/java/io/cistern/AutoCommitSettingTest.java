package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.NamedXid;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.util.concurrent.Callable;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AutoCommitSettingTest extends TenantFixture {
  private static final String OFF = "autoCommit=false";

  @ParameterizedTest
  @CsvSource({"session, false", "session, true", "transaction, false", "transaction, true"})
  void everyBorrowerStartsWithItOffAndOnlyACommitStores(String mode, boolean managed)
      throws Exception {
    String[] settings = {OFF, "maxPoolSize=1", "poolMode=" + mode, "initSql=set work_mem = '7MB'"};
    Callable<Connection> pool =
        managed ? managedPool(settings)::getConnection : ordinaryPool(settings)::getConnection;
    for (int id = 1; id <= 4; id++) {
      try (Connection connection = pool.call()) {
        assertThat(connection.getAutoCommit()).isFalse();
        execute(connection, "insert into t values (" + id + ")");
        assertThat(string(connection, "show work_mem")).isEqualTo("7MB");
        if (id == 1) {
          connection.commit();
        } else if (id == 3) {
          connection.setAutoCommit(true);
        }
      }
    }
    assertThat(stored()).containsExactly("1", "3");
  }

  @Test
  void aContextOutlastsARollbackAndTheHelpersStillCommit() throws Exception {
    CisternDataSource pool = ordinaryPool(OFF, "maxPoolSize=1");
    try (Connection connection = pool.getConnection(tenant("a").withRole(ANNA))) {
      assertThat(connection.getAutoCommit()).isFalse();
      String state = string(connection, STATE);
      connection.rollback();
      assertThat(string(connection, STATE)).isEqualTo(state).startsWith(ANNA);
    }
    pool.inTransaction(c -> string(c, "insert into t values (1) returning id"));
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aManagedTransactionIsUnaffected() throws Exception {
    ManagedConnection shell = managedPool(OFF).shell();
    try (Connection connection = ManagedPool.handleOf(shell)) {
      Xid xid = NamedXid.random();
      shell.getXAResource().start(xid, XAResource.TMNOFLAGS);
      execute(connection, "insert into t values (1)");
      shell.getXAResource().end(xid, XAResource.TMSUCCESS);
      shell.getXAResource().prepare(xid);
      shell.getXAResource().commit(xid, false);
      assertThat(connection.getAutoCommit()).isFalse();
      execute(connection, "insert into t values (2)");
    }
    assertThat(stored()).containsExactly("1");
  }
}
