package io.cistern;

import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.sql.Connection;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class AsyncBorrowTest extends PoolFixture {
  /** Stands for a tenant that the caller's thread knows. */
  public static final class ByThread implements SessionContextProvider {
    @Override
    public SessionContext context() {
      return SessionContext.empty().withSetting("app.caller", Thread.currentThread().getName());
    }
  }

  private static List<CompletableFuture<Connection>> queue(CisternDataSource pool, int count) {
    return Stream.generate(pool::getConnectionAsync).limit(count).toList();
  }

  private static Throwable causeOf(Future<Connection> future) {
    Throwable thrown = catchThrowable(() -> result(future));
    assertThat(thrown).isInstanceOf(ExecutionException.class);
    return thrown.getCause();
  }

  @Test
  void waitersHoldNoThreadAndAreServedInOrder() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    Connection held = result(pool.getConnectionAsync());
    Set<Thread> before = threads();
    List<CompletableFuture<Connection>> waiting = queue(pool, 500);
    assertThat(figure(pool, Figure.WAITING)).isEqualTo(500);
    assertThat(threadsSince(before)).hasSizeLessThan(5);

    held.close();
    for (CompletableFuture<Connection> next : waiting) {
      result(next).close();
    }

    assertThat(figure(pool, Figure.BORROWS)).isEqualTo(501);
    assertThat(figure(pool, Figure.WAITING)).isZero();
  }

  @Test
  void aCancelLeavesTheQueueAtOnce() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "maxWaiters=1");
    Connection held = pool.getConnection();
    CompletableFuture<Connection> first = pool.getConnectionAsync();
    assertThat(causeOf(pool.getConnectionAsync())).hasMessageContaining("maxWaiters");

    first.cancel(false);
    CompletableFuture<Connection> second = pool.getConnectionAsync();
    held.close();

    assertThat(number(closeLater(result(second)), "select 1")).isOne();
  }

  @Test
  void aCancelAtAnyMomentLosesNoConnection() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=2", "validateAfterIdle=0");
    List<Future<?>> borrowers = new ArrayList<>();
    for (int seed = 0; seed < 4; seed++) {
      Random random = new Random(seed);
      borrowers.add(
          inBackground(
              () -> {
                for (int i = 0; i < 400; i++) {
                  CompletableFuture<Connection> future = pool.getConnectionAsync();
                  LockSupport.parkNanos(random.nextInt(400_000));
                  if (!future.cancel(false)) {
                    result(future).close();
                  }
                }
                return null;
              }));
    }
    for (Future<?> borrower : borrowers) {
      result(borrower);
    }

    awaitFigure(pool, Figure.PHYSICAL_IN_USE, 0);
    assertThat(figure(pool, Figure.WAITING)).isZero();
    assertThat(hold(pool, 2)).hasSize(2);
    assertThat(figure(pool, Figure.CLOSED)).isZero();
  }

  @Test
  void everyWaiterTimesOutThoughOnesCallbackHangs() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "connectionTimeout=1s");
    eventually(() -> hold(pool, 1));
    long earlier = figure(pool, Figure.TIMEOUTS);
    CompletableFuture<Object> never = new CompletableFuture<>();
    closeLater(() -> never.complete(null));
    List<CompletableFuture<Connection>> waiting = queue(pool, 50);
    CompletableFuture<Object> hanging = waiting.get(0).handle((none, timeout) -> never.join());

    for (CompletableFuture<Connection> future : waiting.subList(1, 50)) {
      assertThat(causeOf(future))
          .isInstanceOf(SQLTransientConnectionException.class)
          .hasMessageContaining("1 of 1 in use");
    }
    assertThat(hanging).isNotDone();
    awaitFigure(pool, Figure.TIMEOUTS, earlier + 50);
  }

  @Test
  void closingThePoolFailsThoseWhoWaitAndThoseWhoComeLater() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    hold(pool, 1);
    CompletableFuture<Connection> waiting = pool.getConnectionAsync();

    pool.close();

    assertThat(causeOf(waiting)).hasMessageContaining("is closed");
    assertThat(causeOf(pool.getConnectionAsync())).hasMessageContaining("is closed");
  }

  @Test
  void aDeadConnectionIsPassedOverAndARefusedLoginIsTold() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "validateAfterIdle=0");
    long dead = pid(pool);
    POSTGRES.terminateBackend(dead);

    assertThat(pid(closeLater(result(pool.getConnectionAsync())))).isNotEqualTo(dead);
    assertThat(causeOf(pool("password=wrong").getConnectionAsync()))
        .hasMessageContaining("could not log in");
  }

  @Test
  void holdersNameTheCallerWhoseSeveralLoansAreNotNested() throws Exception {
    CisternDataSource pool = pool();
    for (CompletableFuture<Connection> future : queue(pool, 3)) {
      closeLater(result(future));
    }

    assertThat(pool.control().holders())
        .hasSize(3)
        .allMatch(holder -> holder.thread().startsWith(Thread.currentThread().getName()));
    assertThat(pool.control().advice()).noneMatch(line -> line.contains("second connection"));
  }

  @Test
  void theContextIsTheCallers() throws Exception {
    CisternDataSource pool = pool("contextProviderClass=" + ByThread.class.getName());

    Connection connection = closeLater(result(pool.getConnectionAsync()));

    assertThat(string(connection, "show app.caller")).isEqualTo(Thread.currentThread().getName());
  }

  @Test
  void aSuspendedPoolLendsNothingUntilItIsResumed() throws Exception {
    CisternDataSource pool = pool();
    pid(pool);
    pool.control().suspend();
    CompletableFuture<Connection> waiting = pool.getConnectionAsync();
    letPass(100);
    assertThat(waiting).isNotDone();

    pool.control().resume();

    assertThat(closeLater(result(waiting)).isValid(1)).isTrue();
  }

  @Test
  void inTransactionModeThereIsNothingToWaitFor() throws Exception {
    CisternDataSource pool = pool("poolMode=transaction", "maxPoolSize=1");
    hold(pool, 1);

    assertThat(pool.getConnectionAsync()).isCompleted();
  }
}
