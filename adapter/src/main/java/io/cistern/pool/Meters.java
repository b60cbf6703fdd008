package io.cistern.pool;

import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.Figure;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A pool's counters and timings.
 *
 * <p>A borrow that does not wait touches only its own slot. Counts are exact. Use times are exact
 * for a slot's first borrows in each tick, and sampled beyond that, with weights.
 */
public final class Meters {
  private static final int SAMPLES_PER_DOUBLING = 8;
  private static final long ROTATION_NANOS = 30_000_000_000L;

  final Histogram waits = new Histogram();
  final Histogram uses = new Histogram();
  final Histogram connects = new Histogram();
  private final Histogram queries = new Histogram();
  private final Map<Figure, AtomicLong> counters = new EnumMap<>(Figure.class);
  private final Clock clock;
  private final Load load;

  // The keeper's alone.
  private long rotatedAt;

  Meters(Clock clock) {
    this.clock = clock;
    this.load = new Load(clock);
    for (Figure figure : Figure.values()) {
      counters.put(figure, new AtomicLong());
    }
  }

  public Load load() {
    return load;
  }

  public Histogram waits() {
    return waits;
  }

  public Histogram uses() {
    return uses;
  }

  /** Empty unless a setting has statements timed. */
  public Histogram queries() {
    return queries;
  }

  public void count(Figure counter) {
    requireNonNull(counters.get(counter)).incrementAndGet();
  }

  void closed(CloseReason reason) {
    count(Figure.valueOf("CLOSED_" + reason));
    count(Figure.CLOSED);
  }

  /** Notes a loan; {@code waited} says that its wait has been recorded already. */
  void lent(Slot slot, boolean waited) {
    if (slot.isEveryNth(SAMPLES_PER_DOUBLING)) {
      time(slot, slot.stride(SAMPLES_PER_DOUBLING), waited);
    }
  }

  private void time(Slot slot, int weight, boolean waited) {
    if (!waited) {
      waits.record(0, weight);
    }
    slot.timedWeight = weight;
  }

  void returned(Slot slot) {
    if (slot.timedWeight != 0) {
      uses.record(clock.exact() - slot.since, slot.timedWeight);
      slot.timedWeight = 0;
    }
  }

  void rotateIfDue(long now) {
    if (now - rotatedAt >= ROTATION_NANOS) {
      rotatedAt = now;
      waits.rotate();
      uses.rotate();
      connects.rotate();
    }
  }

  Map<Figure, Long> read() {
    Map<Figure, Long> figures = new EnumMap<>(Figure.class);
    counters.forEach((figure, count) -> figures.put(figure, count.get()));
    read("WAIT", waits, figures);
    read("USE", uses, figures);
    read("CONNECT", connects, figures);
    return figures;
  }

  private static void read(String name, Histogram times, Map<Figure, Long> figures) {
    figures.put(Figure.valueOf(name + "_P50_MICROS"), times.micros(0.5));
    figures.put(Figure.valueOf(name + "_P99_MICROS"), times.micros(0.99));
    figures.put(Figure.valueOf(name + "_P999_MICROS"), times.micros(0.999));
    figures.put(Figure.valueOf(name + "_TOTAL_MICROS"), times.totalMicros());
  }
}
