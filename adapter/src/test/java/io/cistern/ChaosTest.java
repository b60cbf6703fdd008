package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Random borrows, closes, interrupts, kills and resizes. A seed fixes the choices, not the timing.
 */
@Tag("full")
class ChaosTest extends PoolFixture {
  private static final int LARGEST_CAP = 6;
  private static final int WORKERS = 8;
  private static final int STEPS = 120;

  private final List<Thread> workers = new CopyOnWriteArrayList<>();
  private final Set<Long> heldBackends = ConcurrentHashMap.newKeySet();
  private final Set<String> committed = ConcurrentHashMap.newKeySet();
  private final Set<String> abandoned = ConcurrentHashMap.newKeySet();
  private final AtomicInteger ids = new AtomicInteger();

  @ParameterizedTest
  @CsvSource({"1, session", "2, session", "3, transaction", "4, transaction"})
  void thePoolEndsWithFullCapacityAndNoCommitLost(long seed, String mode) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=4", "poolMode=" + mode, "maxLifetime=1s");
    List<Future<?>> running = new ArrayList<>();
    for (int i = 0; i < WORKERS; i++) {
      Random random = new Random(seed * 100 + i);
      running.add(inBackground(() -> work(pool, random)));
    }
    Random random = new Random(seed);
    for (int faults = 0; faults < 150 && !running.stream().allMatch(Future::isDone); faults++) {
      disturb(pool, random);
      letPass(10);
    }
    for (Future<?> worker : running) {
      result(worker);
    }

    pool.control().resize(LARGEST_CAP);
    pool.control().retireAll();
    awaitFigure(pool, Figure.BREAKER_OPEN, 0);
    awaitFigure(pool, Figure.PHYSICAL_IN_USE, 0);
    assertThat(pool.statistics().waiting()).isZero();
    hold(pool, LARGEST_CAP);
    eventually(() -> assertThat(relay.open()).isEqualTo(LARGEST_CAP));
    assertThat(relay.peak()).isEqualTo(LARGEST_CAP);
    assertThat(figure(pool, Figure.OPENED) - figure(pool, Figure.CLOSED)).isEqualTo(LARGEST_CAP);
    assertThat(figure(pool, Figure.TIMEOUTS)).isZero();
    assertThat(stored()).containsAll(committed).doesNotContainAnyElementsOf(abandoned);
  }

  private void disturb(CisternDataSource pool, Random random) {
    int choice = random.nextInt(20);
    if (choice < 10) {
      workers.stream().skip(random.nextInt(WORKERS)).limit(1).forEach(Thread::interrupt);
    } else if (choice < 15) {
      pool.control().resize(1 + random.nextInt(LARGEST_CAP));
    } else if (choice < 18) {
      heldBackends.stream().limit(1).forEach(POSTGRES::terminateBackend);
    } else if (choice < 19) {
      relay.cut();
    } else {
      pool.control().retireAll();
    }
  }

  private Void work(CisternDataSource pool, Random random) {
    workers.add(Thread.currentThread());
    for (int done = 0; done < STEPS; ) {
      try (Connection connection = pool.getConnection()) {
        use(connection, random);
        done++;
      } catch (SQLException expectedAfterAFault) {
        Thread.interrupted();
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(2));
      }
    }
    return null;
  }

  private void use(Connection connection, Random random) throws SQLException {
    assertThat(connection.getAutoCommit()).isTrue();
    assertThat(string(connection, "show work_mem")).isEqualTo("4MB");
    connection.setAutoCommit(false);
    long pid = pid(connection);
    assertThat(heldBackends.add(pid)).as("backend %d has one holder", pid).isTrue();
    String id = Integer.toString(ids.incrementAndGet());
    try {
      execute(connection, "insert into t values (" + id + ")");
    } finally {
      heldBackends.remove(pid);
    }
    int choice = random.nextInt(40);
    if (choice < 25) {
      execute(connection, choice < 5 ? "set work_mem = '7MB'" : "select 1");
      connection.commit();
      committed.add(id);
      return;
    }
    abandoned.add(id);
    if (choice < 30) {
      connection.rollback();
    } else if (choice < 39) {
      connection.close();
    } else {
      connection.abort(Runnable::run);
    }
  }
}
