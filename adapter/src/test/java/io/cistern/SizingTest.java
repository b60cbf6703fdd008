package io.cistern;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;

class SizingTest extends PoolFixture {
  @Test
  void thePoolWarmsUpToMinIdleUnderItsOwnNameWithoutABorrow() {
    CisternDataSource pool = pool("minIdle=3");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 3);
    assertThat(
            POSTGRES.number(
                DATABASE,
                "select count(*) from pg_stat_activity where application_name = "
                    + Sql.literal(pool.control().name())))
        .isEqualTo(3);
    assertThat(relay.accepted()).isEqualTo(3);
  }

  @Test
  void aBorrowPastTheCapTimesOutWithTheCountsAndTheHolder() throws Exception {
    CisternDataSource pool =
        pool("maxPoolSize=2", "connectionTimeout=500ms", "validateAfterIdle=10m");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
    hold(pool, 2);
    long start = System.nanoTime();
    assertThat((Throwable) failure(pool::getConnection))
        .isInstanceOf(SQLTransientConnectionException.class)
        .hasMessageContainingAll(
            pool.control().name(), "2 of 2", Thread.currentThread().getName(), "maxPoolSize");
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(400));
    assertThat(figure(pool, Figure.TIMEOUTS)).isEqualTo(1);
    assertThat(figure(pool, Figure.WAITING)).isZero();
  }

  @Test
  void idleConnectionsCloseDownToMinIdle() throws Exception {
    CisternDataSource pool = pool("minIdle=1", "maxPoolSize=4", "idleTimeout=200ms");
    closeAll(hold(pool, 4));
    eventually(() -> assertThat(relay.open()).isEqualTo(1));
    int accepted = relay.accepted();
    letPass(500);
    assertThat(relay.open()).isEqualTo(1);
    assertThat(relay.accepted()).as("the warm one is kept, not replaced").isEqualTo(accepted);
    assertThat(figure(pool, Figure.CLOSED_IDLE)).isGreaterThanOrEqualTo(3);
  }

  @Test
  void maxLifetimeReplacesIdleConnectionsAndWaitsForHeldOnes() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=2", "maxLifetime=400ms");
    Connection held = hold(pool, 1).get(0);
    long pid = pid(held);
    eventually(() -> assertThat(figure(pool, Figure.CLOSED_LIFETIME)).isGreaterThanOrEqualTo(2));
    assertThat(pid(held)).isEqualTo(pid);
    held.close();
    String query = "select count(*) from pg_stat_activity where pid = " + pid;
    eventually(() -> assertThat(POSTGRES.number(DATABASE, query)).isZero());
    assertThat(relay.peak()).isLessThanOrEqualTo(2);
  }

  @Test
  void aConnectionThatIsNeverIdleForLongStillReachesItsLifetime() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "maxLifetime=400ms");
    Load load = closeLater(new Load(4, () -> ask(pool, "select pg_sleep(0.005)")));
    eventually(() -> assertThat(figure(pool, Figure.CLOSED_LIFETIME)).isPositive());
    load.awaitSuccesses(5);
    assertThat(load.failures()).isEmpty();
  }

  @Test
  void keepaliveReplacesDeadIdleConnectionsWithoutABorrow() {
    CisternDataSource pool = pool("keepaliveTime=100ms");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
    POSTGRES.terminateBackends(DATABASE);
    awaitFigure(pool, Figure.CLOSED_BROKEN, 2);
    eventually(() -> assertThat(POSTGRES.sessions(DATABASE)).isEqualTo(2));
    assertThat(figure(pool, Figure.BORROWS)).isZero();
  }

  @Test
  void keepaliveDoesNotKeepASurplusConnectionFromIdlingOut() throws Exception {
    CisternDataSource pool = pool("minIdle=0", "keepaliveTime=100ms", "idleTimeout=500ms");
    pid(pool);
    eventually(() -> assertThat(relay.open()).isZero());
  }

  @Test
  void maxIdleZeroGivesEachBorrowerANewConnection() throws Exception {
    CisternDataSource pool = pool("maxIdle=0");
    assertThat(List.of(pid(pool), pid(pool), pid(pool))).doesNotHaveDuplicates();
    eventually(() -> assertThat(relay.open()).isZero());
  }

  @Test
  void connectionsPastMaxIdleAreClosedOnReturn() throws Exception {
    CisternDataSource pool = pool("minIdle=0", "maxIdle=2");
    closeAll(hold(pool, 5));
    eventually(() -> assertThat(relay.open()).isEqualTo(2));
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
  }

  @Test
  void overflowOpensAfterItsDelayAndClosesWhenTheBurstEnds() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "maxOverflow=2", "overflowDelay=200ms");
    List<Connection> held = hold(pool, 1);
    long start = System.nanoTime();
    held.addAll(hold(pool, 1));
    assertThat(Duration.ofNanos(System.nanoTime() - start)).isGreaterThan(Duration.ofMillis(150));
    held.addAll(hold(pool, 1));
    assertThat(figure(pool, Figure.OVERFLOW_IN_USE)).isEqualTo(2);

    Future<Long> fourth = inBackground(() -> pid(pool));
    awaitFigure(pool, Figure.WAITING, 1);
    letPass(400);
    assertThat(fourth).isNotDone();
    closeAll(held);
    result(fourth);
    eventually(() -> assertThat(relay.open()).isEqualTo(1));
    assertThat(relay.peak()).isEqualTo(3);
  }

  @Test
  void aBorrowPastMaxWaitersIsRefusedAndTheQueueIsStillServed() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "maxWaiters=2", "connectionTimeout=10m");
    List<Connection> held = hold(pool, 1);
    Future<Long> first = inBackground(() -> pid(pool));
    Future<Long> second = inBackground(() -> pid(pool));
    awaitFigure(pool, Figure.WAITING, 2);
    assertThat(failure(pool::getConnection).getMessage()).contains("maxWaiters");
    assertThat(figure(pool, Figure.REFUSALS)).isEqualTo(1);
    closeAll(held);
    assertThat(result(first)).isEqualTo(result(second));
  }

  @Test
  void anInterruptedWaiterLeavesTheQueueAndKeepsItsFlag() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "connectionTimeout=10m");
    List<Connection> held = hold(pool, 1);
    AtomicReference<Thread> waiter = new AtomicReference<>();
    Future<Boolean> flag =
        inBackground(
            () -> {
              waiter.set(Thread.currentThread());
              failure(pool::getConnection);
              return Thread.currentThread().isInterrupted();
            });
    awaitFigure(pool, Figure.WAITING, 1);
    waiter.get().interrupt();
    assertThat(result(flag)).isTrue();
    closeAll(held);
    assertThat(pool.statistics().waiting()).isZero();
    assertThat(pool.statistics().physicalIdle()).isEqualTo(1);
  }

  @Test
  void aSpikeOfFiftyShortQueriesOnFiveIdleConnectionsEndsWithAtMostSeven() throws Exception {
    CisternDataSource pool = pool("minIdle=5", "maxPoolSize=50", "loginTimeout=30s");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 5);
    // A connect takes 150 ms, or as long as a slow machine needs for the queries.
    relay.delayConnects(Duration.ofMillis(150));
    relay.stallConnects();
    AtomicLong start = new AtomicLong();
    CyclicBarrier together = new CyclicBarrier(50, () -> start.set(System.nanoTime()));
    List<Future<String>> queries = new ArrayList<>();
    for (int i = 0; i < 50; i++) {
      queries.add(
          inBackground(
              () -> {
                together.await();
                return ask(pool, "select pg_sleep(0.002)");
              }));
    }
    for (Future<String> query : queries) {
      result(query);
    }
    long millis = Duration.ofNanos(System.nanoTime() - start.get()).toMillis();
    relay.heal();
    eventually(() -> assertThat(pool.statistics().physicalOpen()).isEqualTo(relay.open()));
    letPass(300);
    System.out.println(relay.open() + " connections after a spike of " + millis + " ms");
    // A connect that hangs gets a second beside it every 500 ms, which only a crawling run sees.
    assertThat(relay.open()).isBetween(5, (int) Math.max(7, 6 + millis / 500));
  }

  @Test
  void resizingServesWaitersAtOnceAndShrinksAsConnectionsComeBack() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    List<Connection> held = hold(pool, 1);
    Future<Connection> waiter = inBackground(pool::getConnection);
    awaitFigure(pool, Figure.WAITING, 1);
    pool.control().resize(2);
    held.add(result(waiter));
    pool.control().resize(1);
    assertThat(pid(held.get(0))).isNotEqualTo(pid(held.get(1)));
    closeAll(held);
    eventually(() -> assertThat(relay.open()).isEqualTo(1));
  }
}
