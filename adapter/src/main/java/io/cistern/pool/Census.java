package io.cistern.pool;

import io.cistern.Figure;
import java.util.Map;

/** Counts a pool's slots. Each is looked at once, so in use and idle always add up to open. */
final class Census {
  private Census() {}

  static Map<Figure, Long> of(Stock pool, long borrows) {
    long now = pool.clock.exact();
    long lent = 0;
    long idle = 0;
    long oldest = 0;
    for (Slot slot : pool.slots) {
      int state = slot.state();
      if (state == Slot.LENT) {
        lent++;
        oldest = Math.max(oldest, slot.holder == null ? 0 : now - slot.since);
      } else if (state != Slot.RETIRED) {
        idle++;
      }
    }
    Limits limits = pool.limits;
    Map<Figure, Long> figures = pool.meters.read();
    figures.put(Figure.BORROWS, borrows);
    figures.put(Figure.PHYSICAL_OPEN, lent + idle);
    figures.put(Figure.PHYSICAL_IN_USE, lent);
    figures.put(Figure.PHYSICAL_IDLE, idle);
    figures.put(Figure.WAITING, (long) pool.waiting.get());
    figures.put(Figure.OVERFLOW_IN_USE, Math.max(0, lent - limits.cap()));
    figures.put(Figure.MAX_POOL_SIZE, (long) limits.cap());
    figures.put(Figure.SIZE_LIMIT, (long) Math.min(pool.allowed, limits.cap()));
    figures.put(Figure.MIN_IDLE, (long) limits.warm());
    figures.put(Figure.MAX_IDLE, (long) Math.min(limits.maxIdle(), limits.cap()));
    figures.put(Figure.OLDEST_HOLDER_MILLIS, oldest / 1_000_000);
    figures.put(Figure.BREAKER_OPEN, pool.breaker.isOpen(now, limits.breakerDelay()) ? 1L : 0L);
    figures.put(Figure.SUSPENDED, pool.isSuspended() ? 1L : 0L);
    figures.put(Figure.READY, pool.isReady() ? 1L : 0L);
    return figures;
  }
}
