package io.cistern.bench;

import static java.util.Objects.requireNonNull;

import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.LongAdder;
import java.util.logging.Level;
import java.util.logging.Logger;
import java.util.stream.Stream;

/**
 * Runs one adaptive pool through every switch between three workloads. The last 10 of each 30
 * seconds are compared with fixed sizes, which run just after them, since the machine drifts.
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

  private final Postgres postgres;
  private final String database;
  private final Map<Integer, CisternDataSource> fixed = new HashMap<>();
  private final CisternDataSource adaptive;
  private final LongAdder done = new LongAdder();

  // What the borrowers do, without pause.
  private volatile CisternDataSource pool;
  private volatile Work work = Work.CPU;
  private volatile boolean stopped;

  private SizingBench(Postgres postgres) {
    this.postgres = postgres;
    this.database = postgres.createDatabase();
    postgres.createRole("bench", "bench");
    postgres.execute(
        database, "create table hot as select 0::bigint n", "grant all on hot to bench");
    this.adaptive = builder().maxPoolSize(THREADS).sizing("adaptive").build();
    this.pool = adaptive;
    SIZES.forEach(size -> fixed.put(size, builder().maxPoolSize(size).minIdle(size).build()));
  }

  private CisternBuilder builder() {
    return CisternDataSource.builder().url(postgres.url(database)).user("bench").password("bench");
  }

  public static void main(String[] args) throws Exception {
    Logger.getLogger("").setLevel(Level.SEVERE);
    try (Postgres postgres = Postgres.start(Map.of("max_connections", "700"))) {
      new SizingBench(postgres).run();
    }
  }

  /** Throws if any borrow or statement has failed. */
  private void run() throws Exception {
    ExecutorService threads = Executors.newFixedThreadPool(THREADS);
    try {
      List<Future<Boolean>> borrowers =
          Stream.generate(() -> threads.submit(this::borrow)).limit(THREADS).toList();
      rate(adaptive, 20); // For the compiler, and the fixed pools' logins.
      adapt(bestSizes());
      stopped = true;
      for (Future<Boolean> borrower : borrowers) {
        borrower.get();
      }
    } finally {
      stopped = true;
      threads.shutdownNow();
      adaptive.close();
      fixed.values().forEach(CisternDataSource::close);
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

  private double rate(CisternDataSource of, int seconds) throws InterruptedException {
    pool = of;
    long start = System.nanoTime();
    long before = done.sum();
    Thread.sleep(1000L * seconds);
    return 1e9 * (double) (done.sum() - before) / (double) (System.nanoTime() - start);
  }

  private double fixedRate(int size, int seconds) throws InterruptedException {
    CisternDataSource of = requireNonNull(fixed.get(size));
    do {
      rate(of, 1);
    } while (fixed.values().stream()
        .anyMatch(other -> other != of && other.statistics().waiting() > 0));
    return rate(of, seconds);
  }

  /** These readings enter no ratio, since a winner may have had luck. */
  private Map<Work, Integer> bestSizes() throws InterruptedException {
    Map<Work, Integer> best = new EnumMap<>(Work.class);
    for (Work each : Work.values()) {
      work = each;
      Map<Integer, Double> heat = new HashMap<>();
      for (int size : SIZES) {
        heat.put(size, fixedRate(size, 2));
      }
      best.put(each, Collections.max(heat.entrySet(), Map.Entry.comparingByValue()).getKey());
    }
    return best;
  }

  private void adapt(Map<Work, Integer> best) throws InterruptedException {
    work = Work.CPU;
    for (Work next :
        List.of(Work.LATENCY, Work.LOCK, Work.CPU, Work.LOCK, Work.LATENCY, Work.CPU)) {
      Work before = work;
      rate(adaptive, 5); // So that the switch finds it at work.
      work = next;
      List<Long> sizes = new ArrayList<>();
      double rate = 0;
      for (int second = 0; second < 30; second += 2) {
        double now = rate(adaptive, 2);
        rate += second < 20 ? 0 : now / 5;
        sizes.add(adaptive.statistics().get(Figure.SIZE_LIMIT));
      }
      int size = requireNonNull(best.get(next));
      System.out.printf(
          "%-7s after %-7s %5.0f/s: %.2f x the best size, %d; %.2f x %d; %.2f x %d; sizes %s%n",
          next,
          before,
          rate,
          rate / fixedRate(size, 8),
          size,
          rate / fixedRate(USUAL_SIZE, 3),
          USUAL_SIZE,
          rate / fixedRate(THREADS, 3),
          THREADS,
          sizes);
    }
  }
}
