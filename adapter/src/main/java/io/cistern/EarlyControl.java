package io.cistern;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.monitor.RunningPool;
import io.cistern.monitor.Timed;
import io.cistern.pool.Histogram;
import io.cistern.pool.Meters;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * The control of a pool that may not have started. Reading does not start it, since meters are
 * often bound before the last setter has run.
 */
final class EarlyControl implements PoolControl, Timed {
  private final PoolStarter starter;

  /** Completed by the first reading that finds the pool started. */
  private final CompletableFuture<RunningPool> running = new CompletableFuture<>();

  EarlyControl(PoolStarter starter) {
    this.starter = starter;
  }

  private @Nullable PoolControl ifStarted() {
    StartedPool pool = starter.started();
    if (pool == null) {
      return null;
    }
    running.complete(pool.running);
    return pool.running;
  }

  @Override
  public Runnable observe(int server, Function<Meters, Histogram> times, LongConsumer sink) {
    CompletableFuture<Runnable> end = running.thenApply(pool -> pool.observe(server, times, sink));
    ifStarted();
    return () -> {
      if (!end.cancel(false) && !end.isCancelled()) {
        end.join().run();
      }
    };
  }

  private PoolControl start() {
    try {
      return starter.start().running;
    } catch (SQLException e) {
      throw new IllegalStateException(e.getMessage(), e);
    }
  }

  @Override
  public String name() {
    return starter.name();
  }

  @Override
  public PoolStatistics statistics() {
    PoolControl pool = ifStarted();
    if (pool != null) {
      return pool.statistics();
    }
    Settings sizes = starter.settingsOf(Setting.MAX_POOL_SIZE, Setting.MIN_IDLE, Setting.MAX_IDLE);
    return new PoolStatistics(
        sizes == null
            ? Map.of()
            : Map.of(
                Figure.MAX_POOL_SIZE, (long) sizes.maxPoolSize(),
                Figure.MIN_IDLE, (long) sizes.minIdle(),
                Figure.MAX_IDLE, (long) sizes.maxIdle()));
  }

  @Override
  public Map<String, PoolStatistics> replicaStatistics() {
    PoolControl pool = ifStarted();
    if (pool != null) {
      return pool.replicaStatistics();
    }
    // A binder makes meters only for the replicas that it finds now.
    Settings urls =
        starter.settingsOf(Setting.URL, Setting.REPLICA_URL, Setting.USER, Setting.PASSWORD);
    Map<String, PoolStatistics> replicas = new LinkedHashMap<>();
    for (int n = 1; urls != null && n <= urls.replicaUrl().size(); n++) {
      replicas.put(name() + "-replica-" + n, statistics());
    }
    return Collections.unmodifiableMap(replicas);
  }

  /** Starts the pool: behind a readiness check, no borrower comes until this is true. */
  @Override
  public boolean isReady() {
    try {
      return starter.start().running.isReady();
    } catch (SQLException closedOrMistaken) {
      return false;
    }
  }

  @Override
  public List<Holder> holders() {
    PoolControl pool = ifStarted();
    return pool == null ? List.of() : pool.holders();
  }

  @Override
  public List<StatementStatistics> statements() {
    PoolControl pool = ifStarted();
    return pool == null ? List.of() : pool.statements();
  }

  @Override
  public List<String> advice() {
    PoolControl pool = ifStarted();
    if (pool != null) {
      return pool.advice();
    }
    try {
      Settings.parse(starter.typed());
      return List.of("The pool has not started.");
    } catch (IllegalArgumentException e) {
      return List.of("The pool cannot start. " + e.getMessage());
    }
  }

  @Override
  public List<BranchInDoubt> branchesInDoubt() throws SQLException {
    return starter.start().running.branchesInDoubt();
  }

  @Override
  public void resize(int maxPoolSize) {
    start().resize(maxPoolSize);
  }

  @Override
  public void suspend() {
    start().suspend();
  }

  @Override
  public void resume() {
    start().resume();
  }

  @Override
  public boolean drain(Duration timeout) throws InterruptedException {
    return start().drain(timeout);
  }

  @Override
  public void retireAll() {
    start().retireAll();
  }

  @Override
  public void switchTo(String url) throws SQLException {
    starter.start().running.switchTo(url);
  }

  @Override
  public void reloadCredentials() {
    start().reloadCredentials();
  }
}
