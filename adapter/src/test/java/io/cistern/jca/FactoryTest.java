package io.cistern.jca;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.Credentials;
import io.cistern.SessionContext;
import io.cistern.config.Identity;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import jakarta.resource.spi.ManagedConnection;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.util.List;
import java.util.Set;
import javax.sql.DataSource;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;

/** The factory's contracts, without a server. */
class FactoryTest {
  private static CisternManagedConnectionFactory factory() {
    CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
    factory.setUrl(Postgres.shared().url("postgres"));
    factory.setUser(Postgres.USER);
    factory.setPassword(Postgres.shared().password());
    factory.setMinIdle("0");
    return factory;
  }

  @Test
  void withoutAServerItGivesADataSourceThatClosesItsPool() throws Exception {
    CisternManagedConnectionFactory factory = factory();
    DataSource source = (DataSource) factory.createConnectionFactory();
    try (AutoCloseable pool = (AutoCloseable) source;
        Connection connection = source.getConnection()) {
      assertThat(Sql.string(connection, "select current_user")).isEqualTo(Postgres.USER);
    }
    assertThatThrownBy(source::getConnection).hasMessageContaining("closed");
  }

  @Test
  void anIdleShellMatchesAnybodyAndABusyOneOnlyItsOwnUserWithoutAnyIo() throws Exception {
    CisternManagedConnectionFactory factory = factory();
    Request alice = new Request(Identity.of(new Credentials("alice", "a")), SessionContext.empty());
    Request bob = new Request(Identity.of(new Credentials("bob", "b")), SessionContext.empty());
    try (AutoCloseable pool = (AutoCloseable) factory.createConnectionFactory()) {
      ManagedConnection shell = factory.createManagedConnection(null, alice);
      Connection handle = (Connection) shell.getConnection(null, alice);
      assertThat(factory.matchManagedConnections(Set.of(shell), null, alice)).isSameAs(shell);
      assertThat(factory.matchManagedConnections(Set.of(shell), null, bob)).isNull();
      handle.close();
      assertThat(factory.matchManagedConnections(Set.of(shell), null, bob)).isSameAs(shell);

      assertThat(shell.getMetaData().getEISProductName()).isEqualTo("PostgreSQL");
      assertThat(factory.getInvalidConnections(Set.of(shell))).isEmpty();
      shell.destroy();
      assertThat(factory.getInvalidConnections(Set.of(shell))).containsExactly(shell);
      assertThat(factory.pool().database().primary().pool().size()).isZero();
    }
  }

  @Test
  void anErrorReachesTheManagerAsAFailureThatClaimsNoOutcome() throws Exception {
    Xid unloaded =
        (Xid)
            Proxy.newProxyInstance(
                getClass().getClassLoader(),
                new Class<?>[] {Xid.class},
                (xid, method, arguments) -> {
                  throw new NoClassDefFoundError("as after a reload");
                });
    CisternManagedConnectionFactory factory = factory();
    try (AutoCloseable pool = (AutoCloseable) factory.createConnectionFactory()) {
      XAResource branch = factory.createManagedConnection(null, null).getXAResource();
      List<ThrowingCallable> endings =
          List.of(
              () -> branch.end(unloaded, XAResource.TMSUCCESS),
              () -> branch.prepare(unloaded),
              () -> branch.commit(unloaded, false),
              () -> branch.rollback(unloaded));
      for (ThrowingCallable ending : endings) {
        assertThatThrownBy(ending)
            .hasCauseInstanceOf(NoClassDefFoundError.class)
            .hasFieldOrPropertyWithValue("errorCode", XAException.XAER_RMFAIL);
      }
    }
  }

  @Test
  void factoriesWithTheSameSettingsAreEqual() {
    CisternManagedConnectionFactory other = factory();
    assertThat(factory()).isEqualTo(other).hasSameHashCodeAs(other);
    other.setMaxPoolSize("3");
    assertThat(factory()).isNotEqualTo(other);
  }
}
