package io.cistern.sample.live;

import static jakarta.ws.rs.core.Response.Status.CONFLICT;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.cistern.sample.bank.Database;
import io.cistern.sample.web.Refusal;
import jakarta.annotation.PreDestroy;
import jakarta.annotation.Resource;
import jakarta.enterprise.concurrent.ContextService;
import jakarta.enterprise.concurrent.ManagedThreadFactory;
import jakarta.enterprise.context.ApplicationScoped;
import java.lang.System.Logger.Level;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import javax.sql.DataSource;

/** What the demo's buttons do to the pools. Each is bounded and ends by itself. */
@ApplicationScoped
public class Experiments {
  static final int LOAD_THREADS = 24;
  static final int LOAD_SECONDS = 15;
  static final int LEAK_SECONDS = 120;
  static final int SAMPLES = 21;

  private static final int MAX_LEAKS = 12;
  private static final System.Logger LOG = System.getLogger(Experiments.class.getName());

  private final Semaphore loadThreads = new Semaphore(LOAD_THREADS);
  private final Semaphore leaks = new Semaphore(MAX_LEAKS);
  private final CountDownLatch undeployed = new CountDownLatch(1);

  @Resource private ManagedThreadFactory threads;
  @Resource private ContextService contexts;

  private interface Job {
    void run() throws SQLException, InterruptedException;
  }

  /** Puts more threads on checking than it has connections, and a third as many on savings. */
  public void startLoad() {
    if (!loadThreads.tryAcquire(LOAD_THREADS)) {
      throw new Refusal(CONFLICT, "A load is already running.");
    }
    long end = System.nanoTime() + SECONDS.toNanos(LOAD_SECONDS);
    for (int i = 0; i < LOAD_THREADS; i++) {
      Database database = i % 4 == 0 ? Database.SAVINGS : Database.CHECKING;
      start("load-" + i, loadThreads, () -> queryUntil(end, database));
    }
  }

  /** Leaks on a thread of its own, since a server closes what a request leaves open. */
  public void leak() {
    if (!leaks.tryAcquire()) {
      throw new Refusal(CONFLICT, "At most " + MAX_LEAKS + " leaks run at once.");
    }
    start(
        "leaky-job",
        leaks,
        () -> {
          try (Connection forgotten = Database.CHECKING.connect()) {
            undeployed.await(LEAK_SECONDS, SECONDS);
          }
        });
  }

  /** Terminates those sessions of the two pools that the bank's own role may end. */
  public int killBackends() throws SQLException {
    String sql =
        """
        select count(*) filter (where pg_terminate_backend(pid))
        from pg_stat_activity
        where application_name in ('checking', 'savings')
          and datname in ('cistern_checking', 'cistern_savings')
          and pg_has_role(usesysid, 'usage')
        """;
    try (Connection connection = Database.lookUp("unpooled").getConnection();
        PreparedStatement kill = connection.prepareStatement(sql);
        ResultSet count = kill.executeQuery()) {
      count.next();
      return count.getInt(1);
    }
  }

  /** Returns the median time to borrow, run {@code select 1} and close, in microseconds. */
  public long medianMicros(String pool) throws SQLException {
    DataSource source = Database.lookUp(pool);
    long[] nanos = new long[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) {
      long start = System.nanoTime();
      run(source, "select 1");
      nanos[i] = System.nanoTime() - start;
    }
    Arrays.sort(nanos);
    return nanos[SAMPLES / 2] / 1000;
  }

  @PreDestroy
  void stop() {
    undeployed.countDown();
  }

  private void queryUntil(long end, Database database) throws SQLException, InterruptedException {
    DataSource source = Database.lookUp(database.pool());
    while (System.nanoTime() - end < 0 && !undeployed.await(10, MILLISECONDS)) {
      try {
        run(source, "select pg_sleep(0.02 + random() * 0.06)");
      } catch (SQLException e) {
        // The load goes on while backends are killed, to show the pool heal.
        LOG.log(Level.DEBUG, "A query of the load failed", e);
      }
    }
  }

  private static void run(DataSource source, String sql) throws SQLException {
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.execute();
    }
  }

  /** The job runs as the caller, whom the identity map knows, and gives back one permit. */
  private void start(String name, Semaphore permits, Job job) {
    Runnable work =
        () -> {
          try {
            job.run();
          } catch (SQLException e) {
            LOG.log(Level.WARNING, name + " failed", e);
          } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
          } finally {
            permits.release();
          }
        };
    Thread thread = threads.newThread(contexts.createContextualProxy(work, Runnable.class));
    thread.setName(name);
    thread.start();
  }
}
