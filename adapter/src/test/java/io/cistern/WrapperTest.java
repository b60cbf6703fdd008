package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.testkit.NamedXid;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.util.List;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a driver in front of pgjdbc could break, beyond {@link PromiseTest}. */
@Tag("full")
class WrapperTest extends TenantFixture {
  private String url(Way way) {
    return "url=" + way.url(relay, DATABASE);
  }

  private CisternDataSource single(Way way) {
    return ordinaryPool(url(way), "maxPoolSize=1", "minIdle=0");
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void roleAndTenantAreNotInheritedAndCostNoLogin(Way way) throws Exception {
    CisternDataSource pool = single(way);
    String fresh = ask(pool, STATE);
    long pid = pid(pool);
    List<Use> changes =
        List.of(
            c -> setBySql(c, "app.tenant", "a"),
            c -> setBySql(c, "role", ANNA),
            c -> execute(c, "set role " + ANNA, "set app.tenant = 'a'"),
            c -> execute(c, "begin", "set local role " + ANNA),
            // A hidden driver's caches go by the search path, and only a new login clears them.
            c -> c.setSchema(way == Way.HIDING ? null : "other"),
            c -> {
              c.setAutoCommit(false);
              execute(c, "set local app.tenant = 'a'");
              c.commit();
            });
    for (Use change : changes) {
      try (Connection connection = pool.getConnection()) {
        change.on(connection);
      }
      assertThat(ask(pool, STATE)).isEqualTo(fresh);
    }
    assertThat(ask(pool, tenant("b").withRole(BERT), STATE)).startsWith(BERT).contains("|b|");
    assertThat(ask(pool, STATE)).isEqualTo(fresh);
    assertThat(pid(pool)).isEqualTo(pid);
  }

  @Test
  void statementsAndTheCommitPassThroughTheWrapper() throws Exception {
    SpyLog.SEEN.clear();
    single(Way.P6SPY).inTransaction(c -> string(c, "insert into t values (1) returning id"));
    assertThat(SpyLog.SEEN)
        .containsSubsequence("statement insert into t values (1) returning id", "commit ");

    ManagedConnection shell = managedPool(url(Way.P6SPY)).shell();
    Xid xid = insertInABranch(shell);
    shell.getXAResource().prepare(xid);
    shell.getXAResource().commit(xid, false);
    assertThat(SpyLog.SEEN)
        .contains("statement insert into t values (2)")
        .anyMatch(line -> line.contains("COMMIT PREPARED"));
    assertThat(stored()).containsExactly("1", "2");
  }

  /** The test's own wrapper sets no timeout at all. */
  @Test
  void aLoginThatHangsForGoodFreesItsPlace() {
    relay.stallConnects();
    CisternDataSource pool =
        ordinaryPool(url(Way.UNNAMED), "maxPoolSize=1", "connectionTimeout=300ms");
    failure(pool::getConnection);
    eventually(() -> assertThat(relay.accepted()).isPositive());
    relay.forwardNew();
    eventually(() -> pid(pool));
  }

  @ParameterizedTest
  @EnumSource(names = {"P6SPY", "AWS", "HIDING"})
  void afterASilentNetworkThePoolHeals(Way way) throws Exception {
    CisternDataSource pool =
        ordinaryPool(url(way), "maxPoolSize=1", "connectionTimeout=300ms", "validateAfterIdle=0");
    eventually(() -> pid(pool));
    int logins = relay.accepted();
    relay.silence();
    promptly(() -> failure(() -> pid(pool)));
    eventually(() -> assertThat(relay.accepted()).isGreaterThan(logins));
    relay.forwardNew();
    eventually(() -> pid(pool));
  }

  @Test
  void aDriverThatHidesPgjdbcIsLoggedOnce() throws Exception {
    try (CapturedLog log = new CapturedLog()) {
      hold(ordinaryPool(url(Way.UNNAMED), "maxPoolSize=3"), 3);
      assertThat(log.text()).doesNotContain("These are weaker");
      hold(ordinaryPool(url(Way.HIDING), "maxPoolSize=3"), 3);
      assertThat(log.text()).containsOnlyOnce("These are weaker");
    }
  }

  @Test
  void theHandlesStateFollowsASwap() throws Exception {
    CisternDataSource pool = single(Way.UNNAMED);
    String fresh = ask(pool, STATE);
    try (Connection connection = pool.getConnection(tenant("a").withRole(ANNA))) {
      connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      String before = string(connection, STATE);
      long pid = pid(connection);
      WrappingDriver.latest.swap();
      assertThat(string(connection, STATE)).isEqualTo(before).isNotEqualTo(fresh);
      assertThat(pid(connection)).isNotEqualTo(pid);

      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)");
      failure(() -> execute(connection, "select 1/0"));
      failure(connection::commit);
    }
    assertThat(ask(pool, STATE)).isEqualTo(fresh);
  }

  @ParameterizedTest
  @ValueSource(strings = {"statement", "before the commit", "in the commit", "in SQL's commit"})
  void aSwapInATransactionNeverCommitsAPartOfIt(String when) throws Exception {
    CisternDataSource pool = single(Way.UNNAMED);
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)");
      if (when.equals("in the commit")) {
        WrappingDriver.latest.swapsAtCommit = true;
      } else if (when.equals("in SQL's commit")) {
        WrappingDriver.latest.swapsAtSql = "commit";
        failure(() -> execute(connection, "commit"));
      } else {
        WrappingDriver.latest.swap();
      }
      if (when.equals("statement")) {
        failure(() -> execute(connection, "insert into t values (2)"));
      }
      failure(connection::commit);
    }
    run(pool, "insert into t values (3)");
    assertThat(stored()).containsExactly("3");
  }

  @ParameterizedTest
  @CsvSource({"true, false", "false, false", "false, true"})
  void aSwapInABranchIsNoVoteToCommit(boolean onePhase, boolean inThePrepare) throws Exception {
    ManagedConnection shell = managedPool(url(Way.UNNAMED), "maxPoolSize=1").shell();
    XAResource xa = shell.getXAResource();
    Xid xid = insertInABranch(shell);
    if (inThePrepare) {
      WrappingDriver.latest.swapsAtSql = "PREPARE TRANSACTION";
    } else {
      WrappingDriver.latest.swap();
    }
    assertThatThrownBy(
            () -> {
              if (onePhase) {
                xa.commit(xid, true);
              } else {
                xa.prepare(xid);
              }
            })
        .isInstanceOf(XAException.class);
    assertThat(stored()).isEmpty();
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "PGJDBC")
  void aPreparedBranchOutlivesItsConnectionAndItsPool(Way way) throws Exception {
    String name = "poolName=" + unique("wrapped");
    ManagedPool first = managedPool(url(way), name);
    ManagedConnection shell = first.shell();
    Xid xid = insertInABranch(shell);
    shell.getXAResource().prepare(xid);
    first.close();

    XAResource recovery = managedPool(url(way), name).shell().getXAResource();
    Xid[] found = recovery.recover(XAResource.TMSTARTRSCAN);
    assertThat(found).hasSize(1);
    recovery.commit(found[0], false);
    assertThat(stored()).containsExactly("2");
  }

  @Test
  void aStatementThatASwapTookFromItsContextThrows() throws Exception {
    try (Connection connection = single(Way.UNNAMED).getConnection(tenant("a").withRole(ANNA))) {
      WrappingDriver.latest.swapsAtSql = "current_user";
      assertThat(failure(() -> string(connection, "select current_user")).getSQLState())
          .isEqualTo("08007");
    }
  }

  @Test
  void schemaAndIsolationFollowASwapOnALockedDownHostToo() throws Exception {
    String hosted = Host.createDatabase(POSTGRES);
    POSTGRES.execute(hosted, "create schema other", "grant all on schema other to public");
    CisternDataSource pool = ordinaryPool("url=" + Way.UNNAMED.url(relay, hosted), "maxPoolSize=1");
    try (Connection connection = pool.getConnection()) {
      connection.setSchema("other");
      connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      connection.setAutoCommit(false);
      WrappingDriver.latest.swap();
      for (int i = 0; i < 2; i++) {
        assertThat(string(connection, "show search_path")).isEqualTo("other");
        assertThat(string(connection, "show transaction_isolation")).isEqualTo("serializable");
        connection.rollback();
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Way.class)
  void aReadOnlyPoolRefusesWritesUntilABorrowerAsks(Way way) throws Exception {
    CisternDataSource pool = ordinaryPool(url(way), "maxPoolSize=1", "readOnly=true");
    try (Connection connection = pool.getConnection()) {
      assertThat(string(connection, "show transaction_read_only")).isEqualTo("on");
      connection.setAutoCommit(false);
      connection.setReadOnly(false);
      connection.rollback();
      execute(connection, "insert into t values (1)");
      connection.commit();
    }
    assertThat(ask(pool, "show transaction_read_only")).isEqualTo("on");
    run(pool, "reset all");
    assertThat(ask(pool, "show transaction_read_only")).isEqualTo("on");
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void whereReadsAreSplitOffTheResetReachesTheReadersSession() throws Exception {
    String plugin =
        "?wrapperPlugins=srw&verifyNewSrwConnections=false&srwWriteEndpoint=127.0.0.1:%d&srwReadEndpoint=127.0.0.1:%d"
            .formatted(relay.port(), POSTGRES.port());
    CisternDataSource pool =
        ordinaryPool(
            url(Way.AWS) + plugin, "maxPoolSize=1", "readOnly=true", "initSql=set role " + ANNA);
    String fresh = ask(pool, STATE);
    run(pool, "set role " + BERT);
    assertThat(ask(pool, STATE)).isEqualTo(fresh).startsWith(ANNA);
  }

  @Test
  void aLoginThatTheWrapperFailedOverLeavesNoBackendWaiting() throws Exception {
    lockTable();
    CisternDataSource pool =
        ordinaryPool(url(Way.AWS), "maxPoolSize=1", "connectionTimeout=1s", "initSql=table t");
    failure(pool::getConnection);
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isGreaterThan(2));
    pool.close();
    eventually(() -> assertThat(lockWaiters()).isZero());
  }

  @Test
  void closeDoesNotWaitForTheWrappersFailover() throws Exception {
    CisternDataSource pool = ordinaryPool(url(Way.AWS), "maxPoolSize=1", "validationTimeout=500ms");
    Connection connection = pool.getConnection();
    execute(connection, "begin", "insert into t values (1)");
    relay.silence();
    promptly(
        () -> {
          connection.close();
          return null;
        });
    relay.forwardNew();
    eventually(() -> pid(pool));
  }

  @Test
  void aPoorWrapperLogsInAtAHostAndKeepsNoTimeoutOfTheLogin() throws Exception {
    String hosted = Way.POOR.url(relay, Host.createDatabase(POSTGRES));
    CisternDataSource pool = ordinaryPool("url=" + hosted, "loginTimeout=1s");
    eventually(() -> ask(pool, "select 1"));
    assertThat(ask(pool, "select 1 from pg_sleep(1.2)")).isEqualTo("1");
  }

  @ParameterizedTest
  @EnumSource(names = {"P6SPY", "HIDING", "POOR"})
  void anErrorThatTheServerOnlyPassesOnCostsNoTransaction(Way way) throws Exception {
    try (Connection connection = single(way).getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)", "savepoint s");
      failure(() -> execute(connection, "do $$ begin raise sqlstate '08001'; end $$"));
      execute(connection, "rollback to s");
      connection.commit();
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aFullServerIsWaitedForBeforeItsKindIsKnown() throws Exception {
    String role = createRole(PASSWORD);
    admin("alter role " + role + " connection limit 0");
    CisternDataSource pool =
        closeLater(ordinaryBuilder(url(Way.UNNAMED), "connectionTimeout=30s").user(role).build());
    Future<Long> borrow = inBackground(() -> pid(pool));
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isGreaterThan(2));
    admin("alter role " + role + " connection limit 5");
    assertThat(result(borrow)).isPositive();
  }

  private static Xid insertInABranch(ManagedConnection shell) throws Exception {
    Xid xid = NamedXid.random();
    shell.getXAResource().start(xid, XAResource.TMNOFLAGS);
    try (Connection connection = ManagedPool.handleOf(shell)) {
      execute(connection, "insert into t values (2)");
    }
    shell.getXAResource().end(xid, XAResource.TMSUCCESS);
    return xid;
  }
}
