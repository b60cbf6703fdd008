package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** What adaptive sizing must never do. How well it sizes is for SizerTest and the benchmark. */
class AdaptiveSizingTest extends PoolFixture {
  private static final int PAST_THE_FIRST_SIZE = 16;

  private CisternDataSource adaptive() {
    return pool("sizing=adaptive", "maxPoolSize=40", "connectionTimeout=10m");
  }

  private static void together(int threads, Callable<?> work) throws Exception {
    List<Future<?>> all = new ArrayList<>();
    for (int i = 0; i < threads; i++) {
      all.add(inBackground(work));
    }
    for (Future<?> one : all) {
      result(one);
    }
  }

  @Test
  void nestedBorrowsDoNotDeadlock() throws Exception {
    CisternDataSource pool = adaptive();
    CyclicBarrier allHoldOne = new CyclicBarrier(PAST_THE_FIRST_SIZE);

    together(
        PAST_THE_FIRST_SIZE,
        () -> {
          try (Connection outer = pool.getConnection()) {
            allHoldOne.await();
            for (int i = 0; i < 10; i++) {
              assertThat(pid(pool)).isNotEqualTo(pid(outer));
            }
          }
          return null;
        });

    assertThat(figure(pool, Figure.TIMEOUTS)).isZero();
  }

  @Test
  void theHolderOfALockGetsAConnectionBehindAllWhoWaitForIt() throws Exception {
    CisternDataSource pool = adaptive();
    Connection holder = hold(pool, 1).get(0);
    execute(holder, "lock table t");
    Future<?> blocked =
        inBackground(
            () -> {
              together(PAST_THE_FIRST_SIZE, () -> ask(pool, "select count(*) from t"));
              return null;
            });
    eventually(
        () ->
            assertThat(figure(pool, Figure.PHYSICAL_IN_USE) + figure(pool, Figure.WAITING))
                .isGreaterThan(PAST_THE_FIRST_SIZE));

    assertThat(result(inBackground(() -> ask(pool, "select 1")))).isEqualTo("1");
    holder.commit();
    result(blocked);
  }

  @Test
  void longLoansLeaveTheOthersTheirPlaces() throws Exception {
    CisternDataSource pool = adaptive();
    hold(pool, PAST_THE_FIRST_SIZE);

    eventually(
        () -> assertThat(figure(pool, Figure.SIZE_LIMIT)).isGreaterThan(PAST_THE_FIRST_SIZE + 7));
  }

  @Test
  void nobodyIsTurnedAwayWhomTheCapWouldServe() throws Exception {
    CisternDataSource pool = pool("sizing=adaptive", "maxPoolSize=24", "maxWaiters=1");
    closeAll(hold(pool, 24));

    together(
        PAST_THE_FIRST_SIZE,
        () -> {
          for (int i = 0; i < 60; i++) {
            ask(pool, "select pg_advisory_xact_lock(1), pg_sleep(0.0005)");
          }
          return null;
        });

    assertThat(figure(pool, Figure.REFUSALS)).isZero();
  }

  @Test
  void aCrowdOnOneRowIsHeldBelowTheCapAndAnotherUserIsStillServed() throws Exception {
    CisternDataSource pool = adaptive();
    String other = createRole("secret");
    AtomicBoolean stop = new AtomicBoolean();
    closeLater(() -> stop.set(true));
    Future<?> crowd =
        inBackground(
            () -> {
              together(
                  40,
                  () -> {
                    while (!stop.get()) {
                      ask(pool, "select pg_advisory_xact_lock(1), pg_sleep(0.001)");
                    }
                    return null;
                  });
              return null;
            });
    eventually(
        () -> {
          PoolStatistics now = pool.statistics();
          assertThat(now.waiting()).isPositive();
          assertThat(now.physicalIdle()).isPositive();
          assertThat(now.physicalInUse()).isLessThanOrEqualTo(now.get(Figure.SIZE_LIMIT));
          assertThat(now.get(Figure.SIZE_LIMIT)).isLessThan(40);
        });

    try (Connection own = result(inBackground(() -> pool.getConnection(other, "secret")))) {
      assertThat(string(own, "select current_user")).isEqualTo(other);
    }
    stop.set(true);
    result(crowd);
    assertThat(pool.control().drain(PATIENCE)).isTrue();
  }
}
