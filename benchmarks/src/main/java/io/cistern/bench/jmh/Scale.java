package io.cistern.bench.jmh;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import io.cistern.CisternDataSource;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ExecutionException;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** Cistern at two sizes, on the driver without I/O. A size has as many users as connections. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(NANOSECONDS)
public class Scale extends Defaults {
  private static final int WAITERS_PER_CONNECTION = 10;
  private static final int BORROWS = 55_000;
  private static final int BORROWS_EACH = 5;

  @Param({"100", "1000"})
  public int size;

  private CisternDataSource pool;
  private String[] users;
  private int nextUser;

  @Setup
  public void open() {
    pool = newPool();
    users = IntStream.range(0, size).mapToObj(user -> "user" + user).toArray(String[]::new);
  }

  @TearDown
  public void close() {
    pool.close();
  }

  /** With nine connections in ten lent, returns the oldest loan and takes another. */
  @Benchmark
  public void connections(Loans loans) throws SQLException {
    loans.held.remove().close();
    loans.held.add(pool.getConnection());
  }

  /** Each borrow is for another user. */
  @Benchmark
  public void users(EveryUser connected) throws SQLException {
    nextUser = nextUser + 1 == size ? 0 : nextUser + 1;
    borrowAs(pool, nextUser).close();
  }

  /** Every holder yields, so that all the other threads are waiting. */
  @Benchmark
  @OperationsPerInvocation(BORROWS)
  @SuppressWarnings("ThreadPriorityCheck")
  public void waiters(Filled filled) throws InterruptedException, ExecutionException {
    int threads = size * (WAITERS_PER_CONNECTION + 1);
    // The smaller size runs more crowds, so that starting threads costs both the same per borrow.
    for (int done = 0; done < BORROWS; done += threads * BORROWS_EACH) {
      VirtualThreads.start(
              threads,
              index -> {
                for (int left = BORROWS_EACH; left > 0; left--) {
                  try (Connection connection = pool.getConnection()) {
                    Thread.yield();
                  }
                }
              })
          .join();
    }
  }

  /** The heap that a pool takes with every user holding a connection and ten more waiting. */
  @Benchmark
  @BenchmarkMode(Mode.SingleShotTime)
  @Warmup(iterations = 1)
  @Measurement(iterations = 1)
  public void memory(Heap heap) throws SQLException, InterruptedException, ExecutionException {
    long before = liveBytes();
    try (CisternDataSource measured = newPool()) {
      List<Connection> held = borrowForEveryUser(measured);
      int count = size * WAITERS_PER_CONNECTION;
      VirtualThreads waiters =
          VirtualThreads.start(count, index -> borrowAs(measured, index % size).close());
      for (int poll = 0; measured.statistics().waiting() < count; poll++) {
        if (poll == 2000) {
          throw new IllegalStateException("Not all threads came to wait: " + measured.statistics());
        }
        Thread.sleep(10);
      }
      heap.bytes = liveBytes() - before;
      closeAll(held);
      waiters.join();
    }
  }

  /** The default maxWaiters is exactly the larger size's queue, which must not be refused. */
  private CisternDataSource newPool() {
    return Contender.builder(Login.STUB, size).maxWaiters(20_000).build();
  }

  private Connection borrowAs(CisternDataSource source, int user) throws SQLException {
    return source.getConnection(users[user], Login.STUB.password());
  }

  private List<Connection> borrowForEveryUser(CisternDataSource source) throws SQLException {
    List<Connection> held = new ArrayList<>();
    for (int user = 0; user < size; user++) {
      held.add(borrowAs(source, user));
    }
    return held;
  }

  private static void closeAll(Iterable<Connection> connections) throws SQLException {
    for (Connection connection : connections) {
      connection.close();
    }
  }

  private static long liveBytes() {
    ManagementFactory.getMemoryMXBean().gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  /** All connections are open. */
  @State(Scope.Benchmark)
  public static class Filled {
    @Setup
    public void fill(Scale scale) throws SQLException {
      Lender.filled(scale.pool, scale.size, scale.pool::close);
    }
  }

  /** Nine in ten of them are lent. */
  @State(Scope.Thread)
  public static class Loans {
    private final Queue<Connection> held = new ArrayDeque<>();

    @Setup
    public void borrow(Scale scale, Filled filled) throws SQLException {
      while (held.size() < scale.size * 9 / 10) {
        held.add(scale.pool.getConnection());
      }
    }

    @TearDown
    public void giveBack() throws SQLException {
      closeAll(held);
    }
  }

  /** Each user has an idle connection. */
  @State(Scope.Benchmark)
  public static class EveryUser {
    @Setup
    public void connect(Scale scale) throws SQLException {
      closeAll(scale.borrowForEveryUser(scale.pool));
    }
  }

  /** Carries a figure other than time to JMH. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Heap {
    public long bytes;
  }
}
