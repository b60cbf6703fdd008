package io.cistern.pool;

import org.jspecify.annotations.Nullable;

/**
 * Finds the size at which a pool serves most loans. It runs a little below and a little above its
 * estimate in turns, and moves the estimate along the gradient between the two rates. Comparing
 * neighbouring moments needs no memory of an unloaded database, which another workload would spoil.
 */
final class Sizer {
  /** The pool at one moment. Times are in nanoseconds. */
  record Reading(
      long now,
      long loans,
      int lent,
      int waiting,
      int serving,
      long longestWait,
      boolean opening) {}

  private static final double FIRST_SIZE = 10;

  /** The two sizes are this factor from the estimate. Closer ones would differ by noise alone. */
  private static final double SPREAD = 1.15;

  /** More connections must add at least this share of what they would in proportion. */
  private static final double WORTH_IT = 0.05;

  private static final double GAIN = 0.5;
  private static final long TRIAL_NANOS = 200_000_000;
  private static final int TRIAL_LOANS = 30;
  private static final long LONGEST_TRIAL_NANOS = 20_000_000_000L;

  /**
   * At either end of the range, the size that keeps winning gets so many times the other's time.
   */
  private static final int WINNERS_SHARE = 6;

  /** A size that is not reached in this time is more than the database lets in. */
  private static final long LONGEST_RAMP_NANOS = 3_000_000_000L;

  private static final long STALL_NANOS = 100_000_000;
  private static final double DEMAND_FADES = 0.9;

  private double estimate = FIRST_SIZE / SPREAD;

  /** The most borrowers of late, past which a size cannot be tried. */
  private double demand;

  /** The mean length of a loan. */
  private long hold;

  /** Whether the last step ran into the top (1) or the bottom (-1) of the range. */
  private int pinned;

  private long lastLoans;
  private long progressAt;

  // The trial under way: the lower size until that has a rate, and then the upper.
  private double lowerRate = -1;
  private long chosenAt;
  private long reachedAt = -1;
  private @Nullable Reading first;
  private int readings;
  private int readingsWithWaiters;

  /** Returns how many resources should be in service from now on. */
  int size(Reading pool, Limits limits) {
    int cap = limits.cap();
    demand = Math.max(demand, pool.lent + pool.waiting);
    if (pool.loans != lastLoans || pool.waiting == 0) {
      lastLoans = pool.loans;
      progressAt = pool.now;
    }
    int size = size(cap);
    if (isStarving(pool, size, limits)) {
      progressAt = pool.now;
      moveTo(2 * estimate, cap, pool.now);
    } else if (first == null) {
      awaitSize(pool, size, cap);
    } else {
      measure(first, pool, size, cap);
    }
    return size(cap);
  }

  private int lower(int cap) {
    return (int) Math.max(1, Math.min(Math.round(estimate / SPREAD), cap - 1));
  }

  private int size(int cap) {
    long upper = Math.max(Math.round(estimate * SPREAD), lower(cap) + 1);
    return lowerRate < 0 ? lower(cap) : (int) Math.min(upper, cap);
  }

  /**
   * Those who have a resource may all be waiting for one who has none, as for the holder of a lock.
   * And nobody is to time out below the cap.
   */
  private boolean isStarving(Reading pool, int size, Limits limits) {
    boolean stalled = pool.now - progressAt >= Math.max(STALL_NANOS, 2 * hold);
    boolean late =
        pool.longestWait >= limits.borrowTimeout() / 4 && pool.now - chosenAt >= STALL_NANOS / 4;
    return pool.waiting > 0 && pool.serving >= size && size < limits.cap() && (stalled || late);
  }

  /** The loans that a change of size adds or holds back at once are no part of the rate. */
  private void awaitSize(Reading pool, int size, int cap) {
    boolean reached = pool.waiting == 0 || (pool.serving == size && !pool.opening);
    if (reachedAt < 0 && (reached || pool.now - chosenAt >= LONGEST_RAMP_NANOS + hold)) {
      reachedAt = pool.now;
      if (!reached && !pool.opening && pool.serving < size) {
        moveTo(pool.serving / SPREAD, cap, pool.now);
      }
    } else if (reachedAt >= 0 && pool.now - reachedAt >= hold) {
      first = pool;
      readings = 0;
      readingsWithWaiters = 0;
    }
  }

  private void measure(Reading start, Reading pool, int size, int cap) {
    readings++;
    readingsWithWaiters += pool.waiting > 0 ? 1 : 0;
    boolean upper = lowerRate >= 0;
    boolean crowded = 4 * readingsWithWaiters >= readings;
    long time = pool.now - start.now;
    long loans = pool.loans - start.loans;
    long least = Math.max(TRIAL_NANOS, 2 * hold) * (pinned == (upper ? 1 : -1) ? WINNERS_SHARE : 1);
    if (time < LONGEST_TRIAL_NANOS && (time < least || (crowded && loans < TRIAL_LOANS))) {
      return;
    }
    double rate = (double) Math.max(1, loans) / (double) time;
    if (crowded) {
      hold = (long) (size / rate);
    }
    if (upper) {
      double gradient = Math.log(rate / lowerRate) / Math.log((double) size / lower(cap));
      double step = size == lower(cap) ? 0 : Math.max(-1, Math.min(gradient - WORTH_IT, 1));
      moveTo(estimate * Math.exp(GAIN * step), cap, pool.now);
    } else if (crowded) {
      lowerRate = rate;
      begin(pool.now);
    } else { // Not even the lower size holds anybody back, so nothing is learnt.
      hold = 0;
      moveTo(Math.max(estimate, FIRST_SIZE / SPREAD), cap, pool.now);
      pinned = 0;
    }
    demand *= upper || (!crowded && loans > 0) ? DEMAND_FADES : 1;
  }

  private void moveTo(double next, int cap, long now) {
    double top = Math.max(SPREAD, Math.min(cap, Math.max(demand, FIRST_SIZE)) / SPREAD);
    pinned = next > top ? 1 : next < SPREAD ? -1 : 0;
    estimate = Math.max(SPREAD, Math.min(next, top));
    lowerRate = -1;
    begin(now);
  }

  private void begin(long now) {
    chosenAt = now;
    reachedAt = -1;
    first = null;
  }
}
