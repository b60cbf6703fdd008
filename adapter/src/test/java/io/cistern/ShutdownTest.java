package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;

class ShutdownTest extends PoolFixture {
  @Test
  void closeLetsWorkInFlightCommitAndTurnsWaitersAway() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "closeTimeout=10m", "connectionTimeout=10m");
    Connection held = hold(pool, 1).get(0);
    Future<SQLException> waiter = inBackground(() -> failure(pool::getConnection));
    awaitFigure(pool, Figure.WAITING, 1);
    Future<?> closing = inBackground(Executors.callable(pool::close));

    assertThat(result(waiter).getMessage()).contains("closed");
    execute(held, "insert into t values (1)");
    held.commit();
    assertThat(closing).isNotDone();
    held.close();
    result(closing);
    assertThat(stored()).containsExactly("1");
    assertThat(relay.open()).isZero();
  }

  @Test
  void pastItsDeadlineCloseEndsWorkAndStoresNoneOfIt() throws Exception {
    CisternDataSource pool = pool();
    List<Connection> held = hold(pool, 2);
    execute(held.get(0), "insert into t values (1)");
    Future<SQLException> query =
        inBackground(() -> failure(() -> execute(held.get(1), "select pg_sleep(100)")));
    awaitSleepers(1);
    pool.close();
    result(query);
    failure(held.get(0)::commit);
    eventually(() -> assertThat(relay.open()).isZero());
    assertThat(stored()).isEmpty();
  }

  @Test
  void closeLeavesNoThreadSocketOrMBean() throws Exception {
    Set<Thread> before = threads();
    CisternDataSource pool = pool("leakDetectionThreshold=1m");
    ObjectName name = new ObjectName("io.cistern:type=Pool,name=" + pool.control().name());
    closeAll(hold(pool, 4));
    assertThat(ManagementFactory.getPlatformMBeanServer().isRegistered(name)).isTrue();
    assertThat(threadsSince(before)).isNotEmpty();
    pool.close();
    pool.close();
    assertThat(ManagementFactory.getPlatformMBeanServer().isRegistered(name)).isFalse();
    eventually(() -> assertThat(relay.open()).isZero());
    eventually(() -> assertThat(threadsSince(before)).isEmpty());
    assertThat(failure(pool::getConnection).getMessage()).contains("closed");
  }

  @Test
  void closeLeavesNothingBehindWhileConnectsHang() {
    Set<Thread> before = threads();
    relay.stallConnects();
    CisternDataSource pool = pool("loginTimeout=1s");
    eventually(() -> assertThat(relay.accepted()).isPositive());
    pool.close();
    eventually(() -> assertThat(threadsSince(before)).isEmpty());
    assertThat(relay.open()).isZero();
  }

  @Test
  void aConnectionThatArrivesAfterCloseIsClosed() {
    relay.stallConnects();
    CisternDataSource pool = pool();
    eventually(() -> assertThat(relay.open()).isPositive());
    Future<?> closing = inBackground(Executors.callable(pool::close));
    eventually(() -> assertThat(failure(pool::getConnection).getMessage()).contains("closed"));
    relay.heal();
    assertThat(closing).succeedsWithin(PATIENCE);
    eventually(() -> assertThat(relay.open()).isZero());
  }

  @Test
  void closeReturnsWhenTheNetworkIsSilent() throws Exception {
    CisternDataSource pool = pool("minIdle=0");
    hold(pool, 1);
    relay.silence();
    assertThat(inBackground(Executors.callable(pool::close))).succeedsWithin(PATIENCE);
    eventually(() -> assertThat(relay.open()).isZero());
  }
}
