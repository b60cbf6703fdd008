package io.cistern.bench.load;

import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Seat;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.AtomicHistogram;
import org.HdrHistogram.Histogram;

/**
 * Threads that borrow, work and give back, without a pause.
 *
 * <p>JMH is not used here because it adds up each thread's own rate, and keeps all threads running
 * until the last has finished. Both go wrong on a pool that starves some of them.
 */
public final class Load implements AutoCloseable {
  /** What is done with a borrowed connection. */
  public interface Work {
    void run(Connection connection) throws SQLException, InterruptedException;
  }

  /** One round's rate, and its waits in nanoseconds. */
  public record Round(double perSecond, Histogram waits) {}

  private enum Phase {
    LEAD_IN,
    MEASURING,
    DRAINING
  }

  /** Lets the queue form, and the pool check the connections that were idle. */
  private static final Duration LEAD_IN = Duration.ofMillis(100);

  private final Lender lender;
  private final List<Seat> seats = new ArrayList<>();
  private final ExecutorService threads;
  private final Work work;
  private volatile Phase phase = Phase.DRAINING;

  /** Takes charge of the lender. */
  public Load(Lender lender, int threadCount, Work work) throws SQLException {
    this.lender = lender;
    this.work = work;
    while (seats.size() < threadCount) {
      seats.add(lender.seat());
    }
    threads = Executors.newFixedThreadPool(threadCount);
  }

  /** Throws if any borrow or any work failed. */
  public Round run(Duration window) throws InterruptedException, ExecutionException {
    LongAdder done = new LongAdder();
    Histogram waits = new AtomicHistogram(Duration.ofMinutes(10).toNanos(), 3);
    List<Future<?>> running = new ArrayList<>();
    long nanos;
    phase = Phase.LEAD_IN;
    try {
      for (Seat seat : seats) {
        running.add(
            threads.submit(
                () -> {
                  do {
                    once(seat, done, waits);
                  } while (phase != Phase.DRAINING);
                  return null;
                }));
      }
      Thread.sleep(LEAD_IN.toMillis());
      long start = System.nanoTime();
      phase = Phase.MEASURING;
      Thread.sleep(window.toMillis());
      nanos = System.nanoTime() - start;
    } finally {
      phase = Phase.DRAINING;
    }
    for (Future<?> thread : running) {
      thread.get();
    }
    return new Round(done.sum() * 1e9 / nanos, waits);
  }

  private void once(Seat seat, LongAdder done, Histogram waits)
      throws SQLException, InterruptedException {
    long asked = System.nanoTime();
    Connection connection = seat.borrow();
    long waited = System.nanoTime() - asked;
    // A wait that outlasts the round counts, or a starved thread would never be seen.
    if (phase != Phase.LEAD_IN) {
      waits.recordValue(waited);
    }
    try {
      work.run(connection);
    } finally {
      seat.giveBack(connection);
    }
    if (phase == Phase.MEASURING) {
      done.increment();
    }
  }

  @Override
  public void close() throws SQLException {
    threads.shutdownNow();
    try (lender) {
      for (Seat seat : seats) {
        seat.close();
      }
    }
  }
}
