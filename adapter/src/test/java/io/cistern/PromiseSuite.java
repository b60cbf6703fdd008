package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Relay;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** The pool's promises, for one combination of the settings that choose a path through it. */
abstract class PromiseSuite extends RoleFixture {
  private static final int CAP = 2;

  private final Relay toReplica = closeLater(Relay.to(POSTGRES));
  private Connection observer;

  Way way = Way.PGJDBC;
  String database = DATABASE;
  String replicaDatabase = REPLICA;

  record Setup(String mode, String reset, String proxy, boolean replica, boolean managed) {
    boolean isRefused() {
      return proxy.equals("transaction") && reset.equals("always");
    }
  }

  /** The managed pool is null in plain Java. */
  record Source(Callable<Connection> handles, ManagedPool managed) {
    Connection borrow() throws Exception {
      return handles.call();
    }
  }

  // The promises share a test, because setting up takes longer than most of them.
  final void checkPromises(Setup setup) throws Exception {
    observer = closeLater(POSTGRES.connect(database));
    Source source = open(setup, "validateAfterIdle=50ms");
    aCommitAfterACaughtErrorThrows(source);
    uncommittedWorkIsNeverStored(source);
    if (setup.managed()) {
      aManagedTransactionCommitsAllOrThrows(source.managed());
    }
    everyBorrowerIsServedUnderLoad(source);
    thePoolHealsAfterItsSessionsEnd(source, setup);
    // A managed pool's recovery has one reserved connection past the cap.
    assertThat(relay.peakSessions()).isBetween(1, CAP + (setup.managed() ? 1 : 0));
    assertThat(toReplica.peakSessions()).isLessThanOrEqualTo(CAP);

    Source single = open(setup, "maxPoolSize=1");
    nothingIsInherited(single, setup, false);
    if (setup.replica()) {
      nothingIsInherited(single, setup, true);
    }
    aBorrowKeepsToItsTimeout(setup);
  }

  private void aCommitAfterACaughtErrorThrows(Source source) throws Exception {
    try (Connection connection = source.borrow()) {
      connection.setAutoCommit(false);
      failAfterAnInsert(connection);
      failure(connection::commit);
    }
    assertStored();
  }

  private void uncommittedWorkIsNeverStored(Source source) throws Exception {
    try (Connection first = source.borrow();
        Connection second = source.borrow()) {
      first.setAutoCommit(false);
      execute(first, "insert into t values (1)");
      execute(second, "begin", "insert into t values (2)");
    }
    try (Connection next = source.borrow()) {
      next.setAutoCommit(false);
      execute(next, "insert into t values (3)");
      next.commit();
    }
    assertStored("3");
  }

  private void aManagedTransactionCommitsAllOrThrows(ManagedPool pool) throws Exception {
    ManagedConnection shell = pool.shell();
    shell.getLocalTransaction().begin();
    use(shell, PromiseSuite::failAfterAnInsert);
    assertThatThrownBy(shell.getLocalTransaction()::commit).isInstanceOf(ResourceException.class);

    XAResource xa = shell.getXAResource();
    Xid failed = branch(shell, PromiseSuite::failAfterAnInsert);
    assertThatThrownBy(() -> xa.prepare(failed)).isInstanceOf(XAException.class);
    xa.rollback(branch(shell, c -> execute(c, "insert into t values (4)")));
    Xid good = branch(shell, c -> execute(c, "insert into t values (5)"));
    xa.prepare(good);
    xa.commit(good, false);
    assertStored("5");
  }

  private static void everyBorrowerIsServedUnderLoad(Source source) {
    AtomicInteger turns = new AtomicInteger();
    Load load = new Load(2 * CAP + 1, () -> where(source, turns.incrementAndGet() % 2 == 0));
    try (load) {
      load.awaitSuccesses(20);
    }
    assertThat(load.failures()).isEmpty();
  }

  private void thePoolHealsAfterItsSessionsEnd(Source source, Setup setup) throws Exception {
    String sessions = " from pg_stat_activity where usename = '" + ROLE + "'";
    String pids = String.join(",", strings(observer, "select pid" + sessions));
    String ended = sessions + " and pid in (" + pids + ")";
    execute(observer, "select pg_terminate_backend(pid)" + ended);
    letPass(60);
    eventually(() -> assertThat(number(observer, "select count(*)" + ended)).isZero());
    try (Connection first = source.borrow();
        Connection second = source.borrow()) {
      for (Connection connection : List.of(first, second)) {
        connection.setAutoCommit(false);
        assertThat(string(connection, "select current_database()")).isEqualTo(database);
      }
    }
    eventually(
        () ->
            assertThat(where(source, true))
                .isEqualTo(setup.replica() ? replicaDatabase : database));
  }

  private void nothingIsInherited(Source source, Setup setup, boolean readOnly) throws Exception {
    boolean resets = !setup.reset().equals("never");
    boolean pooler = setup.proxy().equals("transaction");
    try (Connection connection = source.borrow()) {
      connection.setReadOnly(readOnly);
      if (!pooler || way != Way.HIDING) {
        connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      }
      if (resets && pooler) {
        failure(() -> execute(connection, "set work_mem = '7MB'"));
      } else if (resets) {
        connection.setSchema("pg_catalog");
        execute(connection, "set work_mem = '7MB'");
      }
      connection.setNetworkTimeout(Runnable::run, 77_000);
      connection.setReadOnly(true);
      connection.setAutoCommit(false);
      execute(connection, "set local work_mem = '9MB'");
    }
    try (Connection next = source.borrow()) {
      assertThat(next.getAutoCommit()).as("autocommit").isTrue();
      assertThat(next.isReadOnly()).as("read-only").isFalse();
      next.setReadOnly(readOnly);
      assertThat(string(next, "select current_schema")).isEqualTo("public");
      assertThat(string(next, "show work_mem")).isEqualTo("4MB");
      assertThat(string(next, "show transaction_isolation")).isEqualTo("read committed");
      assertThat(next.getNetworkTimeout()).isZero();
    }
  }

  private void aBorrowKeepsToItsTimeout(Setup setup) throws Exception {
    relay.stallConnects();
    toReplica.stallConnects();
    Source source = open(setup, "connectionTimeout=40ms");
    Future<SQLException> borrow = inBackground(() -> failure(() -> where(source, setup.replica())));
    assertThat(borrow).succeedsWithin(Duration.ofSeconds(3));
    relay.cut();
    toReplica.cut();
  }

  final Source open(Setup setup, String... more) throws Exception {
    List<String> settings =
        new ArrayList<>(
            List.of(
                "url=" + way.url(relay, database),
                "maxPoolSize=" + CAP,
                "minIdle=0",
                "poolMode=" + setup.mode(),
                "sessionReset=" + setup.reset(),
                "proxyMode=" + setup.proxy()));
    if (setup.replica()) {
      settings.addAll(
          List.of("replicaUrl=" + way.url(toReplica, replicaDatabase), "replicaMaxLag=off"));
    }
    settings.addAll(List.of(more));
    if (setup.managed()) {
      ManagedPool pool = managedPool(settings.toArray(String[]::new));
      return new Source(pool::getConnection, pool);
    }
    return new Source(ordinaryPool(settings.toArray(String[]::new))::getConnection, null);
  }

  private static String where(Source source, boolean readOnly) throws Exception {
    try (Connection connection = source.borrow()) {
      connection.setReadOnly(readOnly);
      return string(connection, "select current_database() from pg_sleep(0.001)");
    }
  }

  private static void failAfterAnInsert(Connection connection) throws SQLException {
    execute(connection, "insert into t values (9)");
    failure(() -> execute(connection, "select 1/0"));
  }

  private static Xid branch(ManagedConnection shell, Use work) throws Exception {
    Xid xid = NamedXid.random();
    shell.getXAResource().start(xid, XAResource.TMNOFLAGS);
    use(shell, work);
    shell.getXAResource().end(xid, XAResource.TMSUCCESS);
    return xid;
  }

  private static void use(ManagedConnection shell, Use work) throws Exception {
    try (Connection connection = ManagedPool.handleOf(shell)) {
      work.on(connection);
    }
  }

  /** Takes the committed rows out of {@code t}, and compares them. */
  private void assertStored(String... ids) throws SQLException {
    assertThat(strings(observer, "delete from t returning id")).containsExactly(ids);
  }
}
