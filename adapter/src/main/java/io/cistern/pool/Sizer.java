package io.cistern.pool;

import org.jspecify.annotations.Nullable;

/**
 * Finds the size at which a pool serves most loans. It runs a little above and a little below its
 * estimate in turns, and moves the estimate along the gradient between the two rates. Comparing
 * neighbouring moments needs no memory of an unloaded database, which another workload would spoil.
 */
final class Sizer {
  /** The pool at one moment. Times are in nanoseconds, and long loans are left out. */
  record Reading(
      long now,
      long loans,
      int lent,
      int waiting,
      int serving,
      long longestWait,
      boolean opening) {}

  private enum Phase {
    UPPER,
    LOWER,
    /** Far below both, since a gentle slope is lost in the noise of neighbouring sizes. */
    LEAP,
    /** At the better of the two, since trials near a peak or a bound cost work and teach little. */
    REST
  }

  private static final double FIRST_SIZE = 10;

  /** The two sizes are this factor from the estimate. Closer ones would differ by noise alone. */
  private static final double SPREAD = 1.15;

  /** More connections must add at least this share of what they would in proportion. */
  private static final double WORTH_IT = 0.08;

  private static final double GAIN = 0.6;
  private static final long TRIAL_NANOS = 200_000_000;
  private static final int TRIAL_LOANS = 30;
  private static final long LONGEST_TRIAL_NANOS = 20_000_000_000L;

  /** A rest is so long that the worse trial costs about this share of the work. */
  private static final double COST_OF_TRIALS = 0.02;

  private static final long LONGEST_REST_NANOS = 2_000_000_000;

  private static final int LEAP_FACTOR = 4;

  /** A steeper slope shows that every connection is of use. */
  private static final double GENTLE = 0.5;

  private static final long FIRST_LEAP_NANOS = 1_000_000_000;
  private static final long RAREST_LEAP_NANOS = 8_000_000_000L;

  /** A size that is not reached in this time is more than the database lets in. */
  private static final long LONGEST_RAMP_NANOS = 3_000_000_000L;

  private static final long STALL_NANOS = 100_000_000;
  private static final long LONGEST_STALL_NANOS = 500_000_000;
  private static final double DEMAND_FADES = 0.9;

  private double estimate = FIRST_SIZE / SPREAD;
  private boolean wasRising;

  /** The most borrowers of late, past which a size cannot be tried. */
  private double demand;

  /** The mean length of a loan. */
  private long hold;

  private long lastLoans;
  private long progressAt;

  private Phase phase = Phase.UPPER;
  private int size = (int) FIRST_SIZE;
  private long chosenAt;
  private long restUntil;
  private double upperRate;
  private long leaptAt;
  private long betweenLeaps = FIRST_LEAP_NANOS;

  // The trial under way.
  private long reachedAt = -1;
  private @Nullable Reading first;
  private int readings;
  private int crowdedReadings;
  private long lentSum;

  /** Returns how many resources should be in service from now on. */
  int size(Reading pool, Limits limits) {
    int cap = limits.cap();
    demand = Math.max(demand, pool.lent + pool.waiting);
    if (pool.loans != lastLoans || pool.waiting == 0) {
      lastLoans = pool.loans;
      progressAt = pool.now;
    }
    if (size > cap || isStarving(pool, limits)) {
      progressAt = pool.now;
      moveTo(2 * estimate, cap);
      begin(Phase.UPPER, upper(cap), pool);
    } else if (phase == Phase.REST) {
      if (pool.now >= restUntil) {
        begin(Phase.UPPER, upper(cap), pool);
      }
    } else if (first == null) {
      awaitSize(pool, cap);
    } else {
      measure(first, pool, cap);
    }
    return size;
  }

  /** Returns from what age a loan is no part of the turnover, and so takes none of its places. */
  long longLoan() {
    return Math.max(LONGEST_STALL_NANOS, 10 * hold);
  }

  private int lower(int cap) {
    return (int) Math.max(1, Math.min(Math.round(estimate / SPREAD), cap - 1));
  }

  private int upper(int cap) {
    return (int) Math.min(Math.max(Math.round(estimate * SPREAD), lower(cap) + 1), cap);
  }

  /**
   * Those who have a resource may all be waiting for one who has none, as for the holder of a lock.
   * And nobody is to time out below the cap.
   */
  private boolean isStarving(Reading pool, Limits limits) {
    boolean stalled =
        pool.now - progressAt >= Math.max(STALL_NANOS, Math.min(2 * hold, LONGEST_STALL_NANOS));
    boolean late =
        pool.longestWait >= limits.borrowTimeout() / 4 && pool.now - chosenAt >= STALL_NANOS / 4;
    return pool.waiting > 0 && pool.serving >= size && size < limits.cap() && (stalled || late);
  }

  /** The loans that a change of size adds or holds back at once are no part of the rate. */
  private void awaitSize(Reading pool, int cap) {
    boolean reached = pool.waiting == 0 || (pool.serving == size && !pool.opening);
    if (reachedAt < 0 && (reached || pool.now - chosenAt >= LONGEST_RAMP_NANOS + hold)) {
      reachedAt = pool.now;
      if (!reached && !pool.opening && pool.serving < size) {
        moveTo(pool.serving / SPREAD, cap);
        begin(Phase.UPPER, upper(cap), pool);
      }
    } else if (reachedAt >= 0 && pool.now - reachedAt >= hold) {
      first = pool;
      readings = 0;
      crowdedReadings = 0;
      lentSum = 0;
    }
  }

  private void measure(Reading start, Reading pool, int cap) {
    readings++;
    lentSum += pool.lent;
    crowdedReadings += pool.lent + pool.waiting > lower(cap) ? 1 : 0;
    boolean crowded = 2 * crowdedReadings >= readings;
    long time = pool.now - start.now;
    long loans = pool.loans - start.loans;
    if (time < LONGEST_TRIAL_NANOS
        && (time < Math.max(TRIAL_NANOS, 2 * hold) || (crowded && loans < TRIAL_LOANS))) {
      return;
    }
    double rate = (double) Math.max(1, loans) / (double) time;
    hold = crowded && loans >= TRIAL_LOANS ? (long) ((double) lentSum / readings / rate) : 0;
    if (!crowded) { // Not even the lower size would hold anybody back, so nothing is learnt.
      moveTo(Math.max(estimate, FIRST_SIZE / SPREAD), cap);
      demand *= pool.lent > 0 ? DEMAND_FADES : 1;
      begin(Phase.UPPER, upper(cap), pool);
    } else if (phase == Phase.UPPER) {
      upperRate = rate;
      begin(Phase.LOWER, lower(cap), pool);
    } else if (phase == Phase.LEAP) {
      land(rate >= (1 - COST_OF_TRIALS) * upperRate, pool, cap);
    } else {
      compare(Math.log(upperRate / rate), time, pool, cap);
    }
  }

  private void compare(double gain, long trialNanos, Reading pool, int cap) {
    int lower = lower(cap);
    int upper = upper(cap);
    double gradient = upper == lower ? 0 : gain / Math.log((double) upper / lower);
    double step = Math.max(-1, Math.min(gradient - WORTH_IT, 1));
    boolean rising = step > 0;
    boolean bounded = moveTo(estimate * Math.exp(GAIN * step), cap);
    demand *= DEMAND_FADES;
    double trials = Math.abs(gain) / COST_OF_TRIALS - 2;
    if (gradient < GENTLE && upper >= 2 * LEAP_FACTOR && pool.now - leaptAt >= betweenLeaps) {
      begin(Phase.LEAP, upper / LEAP_FACTOR, pool);
    } else if (trials > 0 && (bounded || rising != wasRising || upper - lower == 1)) {
      restUntil = pool.now + Math.min((long) (trials * (double) trialNanos), LONGEST_REST_NANOS);
      begin(Phase.REST, gain > 0 ? upper : lower, pool);
    } else {
      begin(Phase.UPPER, upper(cap), pool);
    }
    wasRising = rising;
  }

  private void land(boolean asGood, Reading pool, int cap) {
    leaptAt = pool.now;
    betweenLeaps = asGood ? FIRST_LEAP_NANOS : Math.min(2 * betweenLeaps, RAREST_LEAP_NANOS);
    if (asGood) {
      moveTo(size, cap);
    }
    begin(Phase.UPPER, upper(cap), pool);
  }

  /** Returns whether a bound was in the way. */
  private boolean moveTo(double next, int cap) {
    double top = Math.min(cap, Math.max(demand, FIRST_SIZE)) / SPREAD;
    estimate = Math.max(SPREAD, Math.min(next, top));
    return estimate != next;
  }

  private void begin(Phase next, int itsSize, Reading pool) {
    phase = next;
    size = itsSize;
    chosenAt = pool.now;
    reachedAt = -1;
    first = null;
  }
}
