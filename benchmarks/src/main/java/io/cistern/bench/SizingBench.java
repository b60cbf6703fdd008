package io.cistern.bench;

import static java.util.Objects.requireNonNull;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.LongAdder;
import java.util.logging.Level;
import java.util.logging.Logger;

/**
 * Runs one adaptive pool through every switch between three workloads, and compares the last 10 of
 * each 30 seconds with fixed sizes. Those are measured before and after, as the machine drifts.
 */
public final class SizingBench {
  private static final int THREADS = 200;
  private static final int USUAL_SIZE = 10;
  private static final List<Integer> SIZES = List.of(1, 2, 3, 5, USUAL_SIZE, 20, 50, 100, THREADS);

  private enum Work {
    CPU("select sum(hashint4(n)) from generate_series(1, 5000) n"),
    LOCK("update hot set n = n + 1"),
    LATENCY("select pg_sleep(0.02)");

    final String sql;

    Work(String sql) {
      this.sql = sql;
    }

    void run(Connection connection) throws SQLException {
      connection.setAutoCommit(this != LOCK);
      try (PreparedStatement statement = connection.prepareStatement(sql)) {
        statement.execute();
      }
      if (this == LOCK) {
        connection.commit();
      }
    }
  }

  /** Threads that borrow without pause. */
  private static final class Crowd implements AutoCloseable {
    final CisternDataSource pool;
    volatile Work work = Work.CPU;
    private final LongAdder done = new LongAdder();
    private final ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    private final List<Future<?>> borrowers = new ArrayList<>();
    private volatile boolean stopped;

    Crowd(CisternDataSource pool) {
      this.pool = pool;
      for (int i = 0; i < THREADS; i++) {
        borrowers.add(threads.submit(this::borrow));
      }
    }

    private boolean borrow() throws SQLException {
      while (!stopped) {
        try (Connection connection = pool.getConnection()) {
          work.run(connection);
        }
        done.increment();
      }
      return true;
    }

    double rate(int seconds) throws InterruptedException {
      long start = System.nanoTime();
      long before = done.sum();
      Thread.sleep(1000L * seconds);
      return 1e9 * (double) (done.sum() - before) / (double) (System.nanoTime() - start);
    }

    /** Throws if any borrow or statement has failed. */
    @Override
    public void close() throws ExecutionException {
      stopped = true;
      try (pool) {
        for (Future<?> borrower : borrowers) {
          borrower.get();
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      } finally {
        threads.shutdownNow();
      }
    }
  }

  private record Stretch(Work before, Work work, double rate, List<Long> sizes) {}

  private final Postgres postgres;
  private final String database;
  private final Map<Work, Map<Integer, Double>> fixed = new EnumMap<>(Work.class);

  private SizingBench(Postgres postgres) {
    this.postgres = postgres;
    this.database = postgres.createDatabase();
    postgres.createRole("bench", "bench");
    postgres.execute(
        database, "create table hot as select 0::bigint n", "grant all on hot to bench");
  }

  public static void main(String[] args) throws Exception {
    Logger.getLogger("").setLevel(Level.SEVERE);
    try (Postgres postgres = Postgres.start(Map.of("max_connections", "400"))) {
      new SizingBench(postgres).run();
    }
  }

  private Crowd crowd(String sizing) {
    return new Crowd(
        CisternDataSource.builder()
            .url(postgres.url(database))
            .user("bench")
            .password("bench")
            .maxPoolSize(THREADS)
            .sizing(sizing)
            .build());
  }

  private void run() throws Exception {
    Map<Work, Integer> best = new EnumMap<>(Work.class);
    try (Crowd crowd = crowd("fixed")) {
      crowd.rate(10);
      for (Work work : Work.values()) {
        Map<Integer, Double> heat = new TreeMap<>();
        for (int size : SIZES) {
          heat.put(size, fixedRate(crowd, work, size, 2));
        }
        best.put(work, Collections.max(heat.entrySet(), Map.Entry.comparingByValue()).getKey());
      }
      measureFixed(crowd, best);
    }
    List<Stretch> stretches = adapt();
    try (Crowd crowd = crowd("fixed")) {
      measureFixed(crowd, best);
    }
    fixed.forEach(
        (work, rates) ->
            rates.forEach(
                (size, rate) -> System.out.printf("%-7s fixed %3d: %6.0f/s%n", work, size, rate)));
    for (Stretch stretch : stretches) {
      Map<Integer, Double> rates = requireNonNull(fixed.get(stretch.work));
      System.out.printf(
          "%-7s after %-7s x best fixed %.2f, x %d %.2f, x %d %.2f; sizes %s%n",
          stretch.work,
          stretch.before,
          stretch.rate / Collections.max(rates.values()),
          USUAL_SIZE,
          stretch.rate / requireNonNull(rates.get(USUAL_SIZE)),
          THREADS,
          stretch.rate / requireNonNull(rates.get(THREADS)),
          stretch.sizes);
    }
  }

  /** Adds half of each rate. The heat's readings stay out, since its winner may have had luck. */
  private void measureFixed(Crowd crowd, Map<Work, Integer> best) throws InterruptedException {
    for (Map.Entry<Work, Integer> winner : best.entrySet()) {
      Set<Integer> sizes = new LinkedHashSet<>(List.of(winner.getValue(), USUAL_SIZE, THREADS));
      for (int size : sizes) {
        fixed
            .computeIfAbsent(winner.getKey(), work -> new TreeMap<>())
            .merge(size, fixedRate(crowd, winner.getKey(), size, 5) / 2, Double::sum);
      }
    }
  }

  private double fixedRate(Crowd crowd, Work work, int size, int seconds)
      throws InterruptedException {
    crowd.pool.control().resize(size);
    crowd.work = Work.LATENCY; // It leaves the cores to the logins.
    for (int i = 0; i < 600 && crowd.pool.statistics().physicalOpen() != size; i++) {
      Thread.sleep(50);
    }
    postgres.execute(database, "vacuum full hot");
    crowd.work = work;
    crowd.rate(1);
    return crowd.rate(seconds);
  }

  private List<Stretch> adapt() throws Exception {
    List<Stretch> stretches = new ArrayList<>();
    try (Crowd crowd = crowd("adaptive")) {
      crowd.rate(5);
      for (Work work :
          List.of(Work.LATENCY, Work.LOCK, Work.CPU, Work.LOCK, Work.LATENCY, Work.CPU)) {
        Work before = crowd.work;
        postgres.execute(database, "vacuum full hot");
        crowd.work = work;
        List<Long> sizes = new ArrayList<>();
        double rate = 0;
        for (int second = 0; second < 30; second += 2) {
          double now = crowd.rate(2);
          rate += second < 20 ? 0 : now / 5;
          sizes.add(crowd.pool.statistics().get(Figure.SIZE_LIMIT));
        }
        stretches.add(new Stretch(before, work, rate, sizes));
      }
    }
    return stretches;
  }
}
