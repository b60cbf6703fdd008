package io.cistern.bench.load;

import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Seat;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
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

  /** A whole request, by something that borrows for itself. */
  public interface Task {
    void run() throws SQLException;
  }

  /**
   * One round.
   *
   * @param waits in nanoseconds
   * @param requests all that were made, also before and after the time that the rate is of
   * @param switches the threads' context switches during those requests
   */
  public record Round(double perSecond, Histogram waits, long requests, long switches) {}

  private enum Phase {
    LEAD_IN,
    MEASURING,
    DRAINING
  }

  /** One thread's next request. */
  private interface Step {
    void take(Histogram waits) throws SQLException, InterruptedException;
  }

  /** Lets the queue form, and the pool check the connections that were idle. */
  private static final Duration LEAD_IN = Duration.ofMillis(100);

  private final Lender lender;
  private final List<Seat> seats = new ArrayList<>();
  private final List<Step> steps = new ArrayList<>();
  private final ExecutorService threads;
  private volatile Phase phase = Phase.DRAINING;

  /** Takes charge of the lender. */
  public Load(Lender lender, int threadCount, Work work) throws SQLException {
    this.lender = lender;
    while (seats.size() < threadCount) {
      Seat seat = lender.seat();
      seats.add(seat);
      steps.add(waits -> once(seat, work, waits));
    }
    threads = Executors.newFixedThreadPool(threadCount);
  }

  private Load(Lender lender, List<Step> steps) {
    this.lender = lender;
    this.steps.addAll(steps);
    threads = Executors.newFixedThreadPool(steps.size());
  }

  /** Takes charge of the lender that the task borrows from. No waits are recorded. */
  public static Load of(Task task, Lender lender, int threadCount) {
    return new Load(lender, Collections.<Step>nCopies(threadCount, waits -> task.run()));
  }

  /** Runs on the threads of earlier rounds. Throws if any borrow or any work failed. */
  public Round run(Duration window) throws InterruptedException, ExecutionException {
    return run(threads, LEAD_IN, window);
  }

  /** Runs as a plain loop would: on new threads, whose start and end are part of the round. */
  public Round runFresh(Duration window) throws InterruptedException, ExecutionException {
    ExecutorService fresh = Executors.newFixedThreadPool(steps.size());
    try {
      long start = System.nanoTime();
      Round round = run(fresh, Duration.ZERO, window);
      double perSecond = round.requests() * 1e9 / (System.nanoTime() - start);
      return new Round(perSecond, round.waits(), round.requests(), round.switches());
    } finally {
      fresh.shutdownNow();
    }
  }

  private Round run(ExecutorService on, Duration leadIn, Duration window)
      throws InterruptedException, ExecutionException {
    Tally tally = new Tally();
    List<Future<?>> running = new ArrayList<>();
    long nanos;
    phase = Phase.LEAD_IN;
    try {
      for (Step step : steps) {
        running.add(
            on.submit(
                () -> {
                  loop(step, tally);
                  return null;
                }));
      }
      Thread.sleep(leadIn.toMillis());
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
    return new Round(
        tally.measured.sum() * 1e9 / nanos,
        tally.waits,
        tally.requests.sum(),
        tally.switches.sum());
  }

  private void loop(Step step, Tally tally) throws SQLException, InterruptedException {
    long before = ContextSwitches.ofThisThread();
    long requests = 0;
    do {
      step.take(tally.waits);
      requests++;
      if (phase == Phase.MEASURING) {
        tally.measured.increment();
      }
    } while (phase != Phase.DRAINING);
    tally.requests.add(requests);
    tally.switches.add(ContextSwitches.ofThisThread() - before);
  }

  private void once(Seat seat, Work work, Histogram waits)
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

  private static final class Tally {
    final LongAdder measured = new LongAdder();
    final LongAdder requests = new LongAdder();
    final LongAdder switches = new LongAdder();
    final Histogram waits = new AtomicHistogram(Duration.ofMinutes(10).toNanos(), 3);
  }
}
