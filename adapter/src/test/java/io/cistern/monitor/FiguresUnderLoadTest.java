package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.PoolStatistics;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class FiguresUnderLoadTest extends Watched {
  private static final int CAP = 6;
  private static final int THREADS = 16;
  private static final int LOCK = 5005;

  private final AtomicLong borrows = new AtomicLong();
  private final AtomicBoolean running = new AtomicBoolean(true);
  private PoolStatistics previous;

  @Test
  void theFiguresAgreeWithTheDatabaseAndNeverGoNegative() throws Exception {
    open(settings -> settings.maxPoolSize(CAP));
    Connection operator = later(postgres.connect(Postgres.USER));
    AutoCloseable stop = () -> running.set(false);
    later(stop);
    previous = pool.statistics();
    List<Future<?>> load = new ArrayList<>();
    for (int seed = 0; seed < THREADS; seed++) {
      Random random = new Random(seed);
      load.add(inBackground(() -> work(random)));
    }

    for (int round = 0; round < 4; round++) {
      long target = borrows.get() + 300;
      await().until(() -> checkSnapshots() >= target);
      // Two counts taken at different moments can be compared only while the load stands still.
      Sql.execute(operator, "select pg_advisory_lock(" + LOCK + ")");
      awaitAgreement(CAP, THREADS - CAP);
      disturb(round, operator);
      Sql.execute(operator, "select pg_advisory_unlock(" + LOCK + ")");
    }
    running.set(false);
    for (Future<?> thread : load) {
      thread.get();
    }

    awaitAgreement(0, 0);
    awaitFigure("Borrows", borrows.get());
    assertThat(figure("ClosedBroken")).isPositive();
    assertThat(figure("ClosedRetired")).isPositive();
    assertThat(figure("ClosedUnclean")).isPositive();
  }

  private Void work(Random random) throws SQLException {
    while (running.get()) {
      try (Connection connection = pool.getConnection()) {
        borrows.incrementAndGet();
        try {
          Sql.execute(connection, "select pg_advisory_xact_lock_shared(" + LOCK + ")");
          switch (random.nextInt(60)) {
            case 0 -> connection.abort(Runnable::run);
            case 1, 2, 3 -> Sql.execute(connection, "set statement_timeout = '1h'");
            default -> {}
          }
        } catch (SQLException terminated) {
          assertThat(terminated.getSQLState()).matches("57P01|08...");
        }
      }
    }
    return null;
  }

  private void disturb(int round, Connection operator) throws Exception {
    if (round % 2 == 0) {
      invoke("retireAll");
    } else {
      Sql.execute(
          operator,
          "select pg_terminate_backend(pid) from pg_stat_activity where application_name = "
              + Sql.literal(poolName));
    }
  }

  /** Returns the borrows so far. */
  private long checkSnapshots() {
    for (int i = 0; i < 50; i++) {
      PoolStatistics now = pool.statistics();
      for (Figure figure : Figure.values()) {
        long least = figure.isCounter() ? previous.get(figure) : 0;
        if (now.get(figure) < least) {
          throw new IllegalStateException(figure + " fell below " + least + " in " + now);
        }
      }
      assertThat(now.physicalInUse() + now.physicalIdle()).isEqualTo(now.physicalOpen());
      assertThat(now.physicalOpen()).isLessThanOrEqualTo(CAP);
      previous = now;
    }
    return borrows.get();
  }

  private void awaitAgreement(long inUse, long waiting) {
    await()
        .untilAsserted(
            () -> {
              PoolStatistics now = pool.statistics();
              assertThat(now.physicalInUse()).isEqualTo(inUse);
              assertThat(now.waiting()).isEqualTo(waiting);
              assertThat(backends("wait_event = 'advisory'")).isEqualTo(inUse);
              assertThat(backends("state = 'idle'")).isEqualTo(now.physicalIdle());
              assertThat(backends("true")).isEqualTo(now.physicalOpen());
              assertThat(now.get(Figure.OPENED) - now.get(Figure.CLOSED))
                  .isEqualTo(now.physicalOpen());
              assertThat(sum(now, "OPENED_")).isEqualTo(now.get(Figure.OPENED));
              assertThat(sum(now, "CLOSED_")).isEqualTo(now.get(Figure.CLOSED));
            });
  }

  private static long sum(PoolStatistics figures, String prefix) {
    return Arrays.stream(Figure.values())
        .filter(figure -> figure.name().startsWith(prefix))
        .mapToLong(figures::get)
        .sum();
  }
}
