package io.cistern.bench.jmh;

import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import io.cistern.bench.pools.Seat;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.concurrent.Exchanger;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** Borrow, prepare, execute and close, on the driver without I/O. */
public class Cycle extends Defaults {
  private static final int SIZE = 16;
  private static final int VIRTUAL_THREADS = 10_000;
  private static final int CYCLES_EACH = 40;
  private static final int CYCLES_PER_TURN = 10;
  private static final int PARTNER_MILLIS = 5;

  @Param({"cistern", "hikari", "agroal-untracked"})
  public String pool;

  private final Exchanger<Connection> handles = new Exchanger<>();
  private Lender lender;

  /** The pool ends with the fork: closing it would be timed with the last iteration. */
  @Setup
  public void open() throws SQLException {
    lender = Contender.of(pool).open(Login.STUB, SIZE);
  }

  @Benchmark
  public boolean platform(Borrower borrower) throws SQLException {
    return cycle(borrower.seat);
  }

  /**
   * Two threads swap their handles, and each closes the other's. Needs two threads or more. None
   * holds a handle while it borrows, so the pool cannot run dry for good.
   */
  @Benchmark
  public boolean handoff(Borrower borrower) throws SQLException, InterruptedException {
    Connection connection = borrower.seat.borrow();
    try {
      boolean result = execute(connection);
      connection = swap(connection);
      return result;
    } finally {
      borrower.seat.giveBack(connection);
    }
  }

  /** An iteration's last thread finds no partner. The wait is too long for any pool to gain by. */
  private Connection swap(Connection own) throws InterruptedException {
    try {
      return handles.exchange(own, PARTNER_MILLIS, TimeUnit.MILLISECONDS);
    } catch (TimeoutException alone) {
      return own;
    }
  }

  private static boolean execute(Connection connection) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement("select 1")) {
      return statement.execute();
    }
  }

  /** Virtual threads are not preempted: without the yield, only one per core would be under way. */
  @Benchmark
  @OperationsPerInvocation(VIRTUAL_THREADS * CYCLES_EACH)
  @SuppressWarnings("ThreadPriorityCheck")
  public void virtual() throws InterruptedException, ExecutionException {
    VirtualThreads.start(
            VIRTUAL_THREADS,
            index -> {
              try (Seat seat = lender.seat()) {
                for (int done = 0; done < CYCLES_EACH; done++) {
                  if (done % CYCLES_PER_TURN == 0) {
                    Thread.yield();
                  }
                  cycle(seat);
                }
              }
            })
        .join();
  }

  private static boolean cycle(Seat seat) throws SQLException {
    Connection connection = seat.borrow();
    try {
      return execute(connection);
    } finally {
      seat.giveBack(connection);
    }
  }

  /** One platform thread. */
  @State(Scope.Thread)
  public static class Borrower {
    private Seat seat;

    @Setup
    public void sit(Cycle cycle) throws SQLException {
      seat = cycle.lender.seat();
    }
  }
}
