package io.cistern;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.stream.Collectors;

/** A pool's figures at one moment. */
public final class PoolStatistics {
  private final Map<Figure, Long> values = new EnumMap<>(Figure.class);

  /** Copies the values; a figure that is missing reads as 0. */
  public PoolStatistics(Map<Figure, Long> values) {
    this.values.putAll(values);
  }

  /** Returns one figure. */
  public long get(Figure figure) {
    return values.getOrDefault(figure, 0L);
  }

  /** Returns {@link Figure#PHYSICAL_OPEN}. */
  public long physicalOpen() {
    return get(Figure.PHYSICAL_OPEN);
  }

  /** Returns {@link Figure#PHYSICAL_IN_USE}. */
  public long physicalInUse() {
    return get(Figure.PHYSICAL_IN_USE);
  }

  /** Returns {@link Figure#PHYSICAL_IDLE}. */
  public long physicalIdle() {
    return get(Figure.PHYSICAL_IDLE);
  }

  /** Returns {@link Figure#WAITING}. */
  public long waiting() {
    return get(Figure.WAITING);
  }

  @Override
  public String toString() {
    return Arrays.stream(Figure.values())
        .map(figure -> figure.attributeName() + "=" + get(figure))
        .collect(Collectors.joining(", "));
  }
}
