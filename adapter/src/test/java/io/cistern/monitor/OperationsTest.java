package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.PoolControl;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import javax.management.Attribute;
import javax.management.AttributeNotFoundException;
import javax.management.MBeanException;
import javax.management.ReflectionException;
import javax.management.openmbean.CompositeData;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Steers a pool through its MBean. */
class OperationsTest extends Watched {
  @Test
  void resizeServesWaitersAtOnceAndShrinksWithoutBreakingHolders() throws Exception {
    open(settings -> settings.maxPoolSize(1));
    Connection first = borrow();
    Future<Long> waiter = inBackground(() -> pool.withConnection(OperationsTest::pid));
    awaitFigure("Waiting", 1);

    invoke("resize", 2);
    assertThat(waiter.get()).isNotEqualTo(pid(first));
    Connection second = borrow();
    assertThat(figure("MaxPoolSize")).isEqualTo(2);

    invoke("resize", 1);
    assertThat(pid(first)).isNotEqualTo(pid(second));
    first.close();
    second.close();
    await().until(() -> backends("true") == 1);
  }

  @Test
  void aRaisedCapKeepsItsConnectionsWhenMaxIdleWasLeftAlone() throws Exception {
    open(settings -> settings.maxPoolSize(1));

    invoke("resize", 5);

    assertThat(figure("MaxIdle")).isEqualTo(5);
  }

  @Test
  void suspendHoldsNewBorrowersUntilResume() throws Exception {
    open(settings -> settings);
    Connection held = borrow();
    borrow().close();

    invoke("suspend");
    Future<Boolean> waiter = borrowInBackground();
    awaitFigure("Waiting", 1);
    assertThat(pid(held)).isPositive();
    assertThat(figure("Ready")).isZero();
    assertThat(waiter).isNotDone();
    awaitAdvice("suspended");

    invoke("resume");
    assertThat(waiter.get()).isTrue();
    assertThat(figure("Suspended")).isZero();
  }

  @Test
  void drainWaitsForHoldersAndLeavesNoSession() throws Exception {
    open(settings -> settings.minIdle(1));
    Connection held = borrow();
    assertThat(invoke("drain", 20L)).isEqualTo(false);
    assertThat(pid(held)).isPositive();

    Future<Object> drained = inBackground(() -> invoke("drain", PATIENCE.toMillis()));
    held.close();

    assertThat(drained.get()).isEqualTo(true);
    assertThat(figure("PhysicalOpen")).isZero();
    await().until(() -> backends("true") == 0);
    invoke("resume");
    assertThat(pid(borrow())).isPositive();
  }

  @Test
  void retireAllReplacesEveryConnectionAndLetsATransactionFinish() throws Exception {
    open(settings -> settings);
    Connection held = borrow();
    long heldPid = pid(held);
    long idlePid = pool.withConnection(OperationsTest::pid);
    held.setAutoCommit(false);
    Sql.execute(held, "create table " + poolName + " as select 7 as n");

    invoke("retireAll");

    await().until(() -> backends("pid = " + idlePid) == 0);
    held.commit();
    held.close();
    await().until(() -> backends("pid = " + heldPid) == 0);
    assertThat(Sql.number(borrow(), "select n from " + poolName)).isEqualTo(7);
  }

  @Test
  void afterReloadCredentialsNoLoginUsesTheOldSecret(@TempDir Path folder) throws Exception {
    Path secret = Files.writeString(folder.resolve("secret"), "sample-1");
    FileTime written = Files.getLastModifiedTime(secret);
    postgres.createRole(poolName, "sample-1");
    pool =
        later(
            CisternDataSource.builder()
                .url(postgres.url("postgres"))
                .user(poolName)
                .passwordFile(secret)
                .poolName(poolName)
                .minIdle(0)
                .connectionTimeout(PATIENCE)
                .loginTimeout(PATIENCE)
                .build());
    borrow();
    postgres.setPassword(poolName, "sample-2");
    Files.setLastModifiedTime(Files.writeString(secret, "sample-2"), written);

    invoke("reloadCredentials");

    assertThat(pid(borrow())).isPositive();
    assertThat(postgres.log()).doesNotContain("authentication failed for user \"" + poolName + '"');
  }

  /** The pool also notices new secrets unasked, so only a stand-in shows that the call arrives. */
  @Test
  void reloadCredentialsReachesThePool() throws Exception {
    List<String> calls = new ArrayList<>();
    InvocationHandler recorder = (self, method, arguments) -> calls.add(method.getName());
    Class<?>[] types = {PoolControl.class};
    PoolControl control =
        (PoolControl) Proxy.newProxyInstance(getClass().getClassLoader(), types, recorder);

    new PoolBean(control).invoke("reloadCredentials", null, null);

    assertThat(calls).containsExactly("reloadCredentials");
  }

  @Test
  void holdersAreListedOldestFirstWithThreadUserAndPid() throws Exception {
    open(settings -> settings);
    long oldPid = pid(borrow());
    awaitAtLeast("OldestHolderMillis", 100);
    long newPid = pid(later(inBackground(pool::getConnection).get()));

    CompositeData[] holders = (CompositeData[]) invoke("listHolders");

    assertThat(holders).extracting(row -> row.get("backendPid")).containsExactly(oldPid, newPid);
    assertThat(holders[0].get("thread")).isEqualTo(Thread.currentThread().getName());
    assertThat(holders[1].get("thread")).isNotEqualTo(holders[0].get("thread"));
    assertThat(holders[0].get("user")).isEqualTo(postgres.user());
    assertThat((Long) holders[0].get("ageMillis")).isGreaterThanOrEqualTo(50);
    assertThat((Long) holders[0].get("unusedMillis")).isNotNegative();
    assertThat((CompositeData[]) JMX.getAttribute(bean(), "Holders")).hasSize(2);
  }

  @Test
  void aFailureToListBranchesNeedsOnlyTheJdkToBeRead() throws Exception {
    Relay relay = later(Relay.to(postgres));
    relay.refuse();
    open(settings -> settings.url(relay.url("postgres")).set("breakerDelay", "0"));

    assertThatThrownBy(() -> invoke("listBranchesInDoubt"))
        .isInstanceOf(MBeanException.class)
        .cause()
        .isExactlyInstanceOf(SQLException.class)
        .hasNoCause();
  }

  @Test
  void badRequestsAreRefusedWithTheirCauseAndChangeNothing() throws Exception {
    open(settings -> settings.maxPoolSize(4));

    for (Object size : new Object[] {0, -1, Integer.MAX_VALUE, 1L << 32, "8", null}) {
      assertThatThrownBy(() -> invoke("resize", size))
          .cause()
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageContaining("maxPoolSize");
    }
    assertThatThrownBy(() -> invoke("drain", -1L)).hasMessageContaining("timeoutMillis");
    assertThatThrownBy(() -> invoke("suspend", 1)).hasMessageContaining("no arguments");
    assertThatThrownBy(() -> invoke("flush")).isInstanceOf(ReflectionException.class);
    assertThatThrownBy(() -> figure("Active")).isInstanceOf(AttributeNotFoundException.class);
    assertThatThrownBy(() -> JMX.setAttribute(bean(), new Attribute("MaxPoolSize", 8L)))
        .hasMessageContaining("read-only");

    assertThat(figure("MaxPoolSize")).isEqualTo(4);
    assertThat(figure("Suspended")).isZero();
  }

  private static long pid(Connection connection) throws SQLException {
    return Sql.number(connection, "select pg_backend_pid()");
  }
}
