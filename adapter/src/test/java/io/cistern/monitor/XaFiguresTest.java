package io.cistern.monitor;

import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.jca.CisternManagedConnectionFactory;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.security.PasswordCredential;
import java.sql.Connection;
import java.util.Map;
import java.util.concurrent.Future;
import javax.management.openmbean.CompositeData;
import javax.security.auth.Subject;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;

/** The figures, the list and the advice that concern XA. The test plays the server. */
class XaFiguresTest extends Watched {
  private ManagedConnection shell;
  private XAResource xa;

  @Test
  void eachOutcomeIsCountedOnce() throws Exception {
    openXa(postgres.url("postgres"), 2);

    xa.commit(work("one phase"), true);
    Xid committed = work("two phases");
    xa.prepare(committed);
    xa.commit(committed, false);
    assertThat(figure("XaCommits")).isEqualTo(2);
    assertThat(figure("XaRollbacks")).isZero();

    xa.rollback(work("unprepared"));
    Xid rolledBack = work("prepared");
    xa.prepare(rolledBack);
    xa.rollback(rolledBack);
    assertThat(figure("XaCommits")).isEqualTo(2);
    assertThat(figure("XaRollbacks")).isEqualTo(2);
  }

  @Test
  void aPreparedBranchIsInDoubtUntilItIsFinished() throws Exception {
    String database = postgres.createDatabase();
    openXa(postgres.url(database), 2);
    Xid branch = work("in doubt");
    xa.prepare(branch);
    String gid =
        postgres.string(
            database, "select gid from pg_prepared_xacts where database = current_database()");

    CompositeData[] branches = (CompositeData[]) invoke("listBranchesInDoubt");

    assertThat(branches).extracting(row -> row.get("id")).containsExactly(gid);
    assertThat(branches[0].get("owner")).isEqualTo(postgres.user());
    assertThat((Long) branches[0].get("ageMillis")).isNotNegative();
    assertThat(figure("XaInDoubt")).isOne();
    awaitAtLeast("XaOldestInDoubtMillis", figure("XaOldestInDoubtMillis") + 50);

    xa.commit(branch, false);

    awaitFigure("XaInDoubt", 0);
    awaitFigure("XaOldestInDoubtMillis", 0);
  }

  @Test
  void theReservedConnectionShowsWhileItIsOpen() throws Exception {
    Relay relay = later(Relay.to(postgres));
    openXa(relay.url("postgres"), 1);
    xa.commit(work("first"), true);
    Relay.Trigger held = relay.holdBefore("pg_prepared_xacts");

    Future<Object> listing = inBackground(() -> invoke("listBranchesInDoubt"));
    held.await();

    assertThat(figure("ReservedOpen")).isOne();
    await().until(() -> backends("true") == figure("PhysicalOpen") + 1);
    relay.heal();
    listing.get();
    awaitFigure("ReservedOpen", 0);
  }

  @Test
  void tooFewPreparedTransactionsAreReported() throws Exception {
    long most = Long.parseLong(postgres.string("postgres", "show max_prepared_transactions"));
    openXa(postgres.url("postgres"), most + 1);
    xa.commit(work("first"), true);

    awaitAdvice("too few", "max_prepared_transactions is " + most);
  }

  @Test
  void preparedTransactionsThatAreOffAreReportedBeforeOneFails() throws Exception {
    postgres = later(Postgres.start(Map.of("max_prepared_transactions", "0")));
    openXa(postgres.url("postgres"), 2);
    xa.commit(work("first"), true);

    awaitAdvice("Prepared transactions are off", "at least 2");
  }

  @Test
  void aBranchThatRecoveryCouldNotFinishIsAProblem() throws Exception {
    postgres = later(Postgres.start());
    postgres.createRole("app", "secret");
    postgres.createRole("customer", "secret");
    openXa(postgres.url("postgres"), 2, "app", "secret");
    Xid branch = new NamedXid("mapped");
    Subject customer = new Subject();
    customer
        .getPrivateCredentials()
        .add(new PasswordCredential("customer", "secret".toCharArray()));
    xa.start(branch, TMNOFLAGS);
    try (Connection connection = (Connection) shell.getConnection(customer, null)) {
      Sql.execute(connection, "select 1");
    }
    xa.end(branch, TMSUCCESS);
    assertThat(figure("XaRecoveryProblems")).isZero();

    xa.prepare(branch);
    xa.commit(branch, false);

    assertThat(figure("XaRecoveryProblems")).isOne();
    awaitAdvice("no login that can finish", "customer");
  }

  private void openXa(String url, long maxPoolSize) throws Exception {
    openXa(url, maxPoolSize, postgres.user(), postgres.password());
  }

  private void openXa(String url, long maxPoolSize, String user, String password) throws Exception {
    CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
    factory.setUrl(url);
    factory.setUser(user);
    factory.setPassword(password);
    factory.setPoolName(poolName);
    factory.setMinIdle("0");
    factory.setMaxPoolSize(Long.toString(maxPoolSize));
    factory.setConnectionTimeout(PATIENCE.toString());
    factory.setLoginTimeout(PATIENCE.toString());
    later((AutoCloseable) factory.createConnectionFactory());
    shell = factory.createManagedConnection(null, null);
    AutoCloseable destroy = shell::destroy;
    later(destroy);
    xa = shell.getXAResource();
  }

  /** Writes in a new branch, and ends it. */
  private Xid work(String name) throws Exception {
    Xid xid = new NamedXid(poolName + " " + name);
    xa.start(xid, TMNOFLAGS);
    try (Connection connection = (Connection) shell.getConnection(null, null)) {
      Sql.execute(connection, "create table " + Sql.identifier(poolName + " " + name) + " ()");
    }
    xa.end(xid, TMSUCCESS);
    return xid;
  }
}
