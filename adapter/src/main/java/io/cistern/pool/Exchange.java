package io.cistern.pool;

import io.cistern.CloseReason;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Trades a borrower's resource, before its first use, for an idle one that is nearer to what the
 * borrower wants. It never waits, and the two count as one loan.
 */
public final class Exchange {
  /** How a resource's state suits a borrower. */
  public enum Fit {
    MATCH,
    /** Nobody loses by a change to it. */
    BLANK,
    OTHER
  }

  /** A resource that must be validated costs more, but would otherwise never be of use again. */
  private static final int MISSES_PER_STALE_ONE = 8;

  final LongAdder trades = new LongAdder();
  private final Stock pool;

  Exchange(Stock pool) {
    this.pool = pool;
  }

  /**
   * Lends a better slot for one that does not match, or returns null. The caller then releases the
   * slot that it had.
   */
  public @Nullable Slot trade(Slot held, Function<Slot, Fit> fit, long validationNanos) {
    long now = pool.clock.exact();
    boolean free = pool.gate == Stock.Gate.OPEN && held.group.waiting.get() == 0;
    Slot slot = free ? choose(held, fit, now) : null;
    if (slot == null || !slot.move(Slot.IDLE, Slot.LENT)) {
      return null;
    }
    int word = slot.word;
    try {
      return takeOver(held, slot, now, validationNanos) ? slot : null;
    } catch (Throwable e) {
      slot.abandoned = word;
      throw e;
    }
  }

  /** Without a match, it spares the states that were wanted most recently. */
  private @Nullable Slot choose(Slot held, Function<Slot, Fit> fit, long now) {
    boolean takesStale = ++held.misses % MISSES_PER_STALE_ONE == 0;
    // On an interrupted virtual thread, a validation would fail a good resource.
    boolean mayValidate = !Thread.currentThread().isInterrupted();
    Slot blank = null;
    Slot oldest = null;
    for (Slot slot : held.group.slots()) {
      boolean stale = pool.needsValidation(slot, now);
      if (slot.state() != Slot.IDLE || (stale && !mayValidate)) {
        continue;
      }
      Fit suits = fit.apply(slot);
      if (suits == Fit.MATCH) {
        return slot;
      } else if (suits == Fit.BLANK) {
        blank = blank == null ? slot : blank;
      } else if ((takesStale || !stale) && (oldest == null || slot.since < oldest.since)) {
        oldest = slot;
      }
    }
    if (fit.apply(held) == Fit.BLANK) {
      return null;
    }
    if (blank == null && held.group == pool.home && !pool.isFull()) {
      pool.spareWanted = true;
      pool.keeper.signal();
    }
    return blank != null ? blank : oldest;
  }

  private boolean takeOver(Slot held, Slot slot, long now, long validationNanos) {
    slot.holder = null;
    CloseReason condemned = slot.condemned;
    if (condemned != null) {
      pool.retire(slot, Slot.LENT, condemned);
      return false;
    }
    if (pool.needsValidation(slot, now) && !pool.validate(slot, Slot.LENT, validationNanos)) {
      return false;
    }
    trades.increment();
    slot.lend(held.since);
    slot.timedWeight = held.timedWeight;
    held.timedWeight = 0;
    return true;
  }
}
