package io.cistern.micrometer;

import io.cistern.Figure;
import io.cistern.PoolControl;
import io.cistern.PoolStatistics;
import io.cistern.monitor.Timed;
import io.cistern.pool.Histogram;
import io.cistern.pool.Meters;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.Meter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.Timer;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.time.Duration;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.LongStream;

/**
 * Publishes a pool and its replicas under OpenTelemetry's {@code db.client.connection.*} names, and
 * every {@link Figure} as {@code cistern.*}, such as {@code cistern.physical.in.use}.
 *
 * <p>The times of waits, uses and queries go into histograms as they happen. All other meters read
 * the pool when the registry asks.
 */
public final class CisternMetrics implements MeterBinder, AutoCloseable {
  private static final String OTEL = "db.client.connection.";
  private static final PoolStatistics NONE = new PoolStatistics(Map.of());

  /** The same everywhere, so that the buckets of all instances can be added up. */
  private static final Duration[] BUCKETS =
      LongStream.iterate(100_000, nanos -> nanos <= 10_000_000_000L, nanos -> nanos * 10)
          .flatMap(nanos -> LongStream.of(nanos, nanos * 5 / 2, nanos * 5))
          .mapToObj(Duration::ofNanos)
          .toArray(Duration[]::new);

  /** Equal for the same timer, so that a pool that is bound twice counts once. */
  private record Sink(MeterRegistry registry, Timer timer) implements LongConsumer {
    @Override
    public void accept(long nanos) {
      timer.record(nanos, TimeUnit.NANOSECONDS);
    }
  }

  private final PoolControl pool;
  private final Queue<Runnable> removals = new ConcurrentLinkedQueue<>();

  /** Takes the pool's {@code CisternDataSource.control()}. */
  public CisternMetrics(PoolControl pool) {
    this.pool = Objects.requireNonNull(pool, "pool");
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    int server = 0;
    new Binding(registry, server, pool.name(), pool::statistics).register();
    for (String replica : pool.replicaStatistics().keySet()) {
      new Binding(
              registry,
              ++server,
              replica,
              () -> pool.replicaStatistics().getOrDefault(replica, NONE))
          .register();
    }
  }

  /** Removes the meters, so that the pool can be collected and another can take its name. */
  @Override
  public void close() {
    for (Runnable next = removals.poll(); next != null; next = removals.poll()) {
      next.run();
    }
  }

  /** The meters of the primary or of one replica, in one registry. */
  private final class Binding {
    private final MeterRegistry registry;
    private final int server;
    private final String name;

    // Counters and timers hold this weakly; the gauges' strong references keep it alive.
    private final Supplier<PoolStatistics> figures;

    Binding(MeterRegistry registry, int server, String name, Supplier<PoolStatistics> figures) {
      this.registry = registry;
      this.server = server;
      this.name = name;
      this.figures = figures;
    }

    void register() {
      Tags tags = Tags.of(OTEL + "pool.name", name);
      connections("used", tags, Figure.PHYSICAL_IN_USE);
      connections("idle", tags, Figure.PHYSICAL_IDLE);
      meter(OTEL + "max", tags, Figure.MAX_POOL_SIZE);
      meter(OTEL + "idle.min", tags, Figure.MIN_IDLE);
      meter(OTEL + "idle.max", tags, Figure.MAX_IDLE);
      meter(OTEL + "pending_requests", tags, Figure.WAITING);
      meter(OTEL + "timeouts", tags, Figure.TIMEOUTS);
      timer(OTEL + "create_time", tags, Figure.CONNECT_TOTAL_MICROS, s -> s.get(Figure.OPENED));
      timer(
          OTEL + "wait_time",
          tags,
          Figure.WAIT_TOTAL_MICROS,
          s -> s.get(Figure.BORROWS) + s.get(Figure.TIMEOUTS));
      timer(
          OTEL + "use_time",
          tags,
          Figure.USE_TOTAL_MICROS,
          s -> Math.max(0, s.get(Figure.BORROWS) - s.physicalInUse()));
      // Under names of their own, since programs look those above up as function timers.
      histogram("wait_time", tags, Meters::waits, "The wait for a connection");
      histogram("use_time", tags, Meters::uses, "The time a connection was held");
      histogram("query_time", tags, Meters::queries, "The time of a statement's execution");
      for (Figure figure : Figure.values()) {
        String words = figure.name().toLowerCase(Locale.ROOT).replace('_', '.');
        meter("cistern." + words, Tags.of("pool", name), figure);
      }
    }

    private void connections(String state, Tags tags, Figure figure) {
      gauge(OTEL + "count", tags.and(OTEL + "state", state), figure, "Connections in each state");
    }

    private void meter(String meterName, Tags tags, Figure figure) {
      if (figure.isCounter()) {
        keep(
            FunctionCounter.builder(meterName, figures, source -> (double) source.get().get(figure))
                .tags(tags)
                .description(figure.description())
                .register(registry));
      } else {
        gauge(meterName, tags, figure, figure.description());
      }
    }

    private void gauge(String meterName, Tags tags, Figure figure, String description) {
      keep(
          Gauge.builder(meterName, figures, source -> (double) source.get().get(figure))
              .tags(tags)
              .description(description)
              .strongReference(true)
              .register(registry));
    }

    private void timer(
        String meterName, Tags tags, Figure totalMicros, ToLongFunction<PoolStatistics> count) {
      keep(
          FunctionTimer.builder(
                  meterName,
                  figures,
                  source -> count.applyAsLong(source.get()),
                  source -> (double) source.get().get(totalMicros),
                  TimeUnit.MICROSECONDS)
              .tags(tags)
              .description(totalMicros.description())
              .register(registry));
    }

    private void histogram(
        String meterName, Tags tags, Function<Meters, Histogram> times, String description) {
      Timer timer =
          Timer.builder(OTEL + meterName + ".distribution")
              .tags(tags)
              .description(description)
              .serviceLevelObjectives(BUCKETS)
              .register(registry);
      if (pool instanceof Timed timed) {
        removals.add(timed.observe(server, times, new Sink(registry, timer)));
      }
      keep(timer);
    }

    private void keep(Meter meter) {
      removals.add(() -> registry.remove(meter));
    }
  }
}
