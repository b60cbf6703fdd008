package io.cistern.pool;

import io.cistern.CloseReason;
import io.cistern.Figure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to open a resource, and for which key. Runs on the keeper's thread.
 *
 * <p>It starts with one attempt at a time and doubles that while borrowers are still waiting when
 * an attempt succeeds. So a short spike costs one resource, and lasting demand is met quickly.
 */
final class Growth<R> {
  private static final int MOST_AT_ONCE = 8;

  /** An attempt this old may be hanging, so another is started beside it. */
  private static final long STALL_NANOS = 500_000_000;

  private static final double LIFETIME_JITTER = 0.1;

  private final Pool<R> pool;
  private final Keeper<R> keeper;
  private final List<Attempt> attempts = new ArrayList<>();
  private int atOnce = 1;
  private int overdue;
  private long lastStart;
  private long lastAnswer = -1;
  private boolean probedHome;
  private Object lastKey = Pool.HOME;

  private final class Attempt {
    final Group<R> group;
    final Figure purpose;
    final long start = pool.clock.exact();
    final int epoch = pool.epoch.get();
    final int generation = keeper.reserve();
    boolean timedOut;

    /** Guarded by this, so that an interrupt never reaches the worker's next task. */
    private @Nullable Thread worker;

    Attempt(Group<R> group, Figure purpose) {
      this.group = group;
      this.purpose = purpose;
    }

    synchronized void runsOn(@Nullable Thread thread) {
      worker = thread;
    }

    synchronized void interrupt() {
      if (worker != null) {
        worker.interrupt();
      }
    }
  }

  Growth(Pool<R> pool, Keeper<R> keeper) {
    this.pool = pool;
    this.keeper = keeper;
  }

  void step(long now) {
    expireAttempts(now);
    if (pool.waiting.get() == 0) {
      atOnce = 1;
    }
    Waiter<R> starving = null;
    if (pool.gate == Pool.Gate.OPEN && pool.breaker.backoff.allows(now)) {
      starving = serveWaiters(now);
      warmOrProbe(now);
    }
    pool.starving.set(starving);
  }

  /** Returns the waiter for whom no room could be made, if that could help it. */
  private @Nullable Waiter<R> serveWaiters(long now) {
    Limits limits = pool.limits;
    while (pool.waiting.get() > 0 && mayStart(now)) {
      Waiter<R> waiter = neediest(now);
      if (waiter == null) {
        break;
      }
      if (keeper.counted() < limits.cap()) {
        start(waiter.group, Figure.OPENED_ON_DEMAND);
      } else if (keeper.live() + attempts.size() + overdue < limits.cap()
          || evictIdleFor(waiter, now)) {
        break; // A close is under way, and makes the room.
      } else if (keeper.counted() < limits.cap() + limits.maxOverflow()
          && now - waiter.since >= limits.overflowDelay()) {
        start(waiter.group, Figure.OPENED_AS_OVERFLOW);
      } else {
        return waiter;
      }
    }
    return null;
  }

  private boolean mayStart(long now) {
    int running = attempts.size();
    return running < atOnce || (running < MOST_AT_ONCE && now - lastStart >= STALL_NANOS);
  }

  /** Returns the oldest waiter for whom nothing is idle or on its way. */
  private @Nullable Waiter<R> neediest(long now) {
    Waiter<R> neediest = null;
    for (Group<R> group : pool.groups.values()) {
      if (group.waiting.get() > group.opening && mayTry(group, now) && !group.hasIdle()) {
        Waiter<R> waiter = group.waiterAfter(group.opening);
        if (waiter != null && (neediest == null || waiter.since < neediest.since)) {
          neediest = waiter;
        }
      }
    }
    return neediest;
  }

  /** Each borrower of a refused key deserves an answer of its own, not a wait for the backoff. */
  private boolean mayTry(Group<R> group, long now) {
    return group.backoff.allows(now)
        || (group.backoff.wasRefused() && group.slots().length == 0 && group.opening == 0);
  }

  private boolean evictIdleFor(Waiter<R> waiter, long now) {
    Slot<R> victim = null;
    for (Slot<R> slot : pool.slots) {
      if (slot.state() == Slot.IDLE
          && slot.group.waiting.get() == 0
          && (victim == null || slot.since < victim.since)) {
        victim = slot;
      }
    }
    if (victim == null) {
      return false;
    }
    // Two busy keys would otherwise close each other's resources between any two loans.
    boolean worthIt =
        waiter.group.slots().length == 0
            || now - Math.min(waiter.since, victim.since) >= Pool.EVICTION_NANOS;
    return worthIt && pool.retire(victim, Slot.IDLE, CloseReason.EVICTED);
  }

  private void warmOrProbe(long now) {
    if (!attempts.isEmpty()) {
      return;
    }
    if (keeper.isFull()) {
      if (keeper.live() == keeper.counted()) {
        pool.breaker.backoff.clear(); // No room for a probe, and no need of one.
      }
    } else if (pool.breaker.backoff.failures() > 0) {
      // In turns: only one of the two may be able to log in.
      probedHome = !probedHome;
      start(probedHome ? pool.home : pool.groupOf(lastKey), Figure.OPENED_FOR_WARM_UP);
    } else if (pool.home.backoff.allows(now) && keeper.idle() < pool.limits.warm()) {
      start(pool.home, Figure.OPENED_FOR_WARM_UP);
    }
  }

  private void start(Group<R> group, Figure purpose) {
    Attempt attempt = new Attempt(group, purpose);
    attempts.add(attempt);
    group.opening++;
    lastStart = attempt.start;
    if (purpose != Figure.OPENED_FOR_WARM_UP) {
      lastKey = group.key;
    }
    keeper.work(() -> open(attempt));
  }

  /** Runs on a worker. */
  private void open(Attempt attempt) {
    attempt.runsOn(Thread.currentThread());
    try {
      R resource = pool.resources.open(attempt.group.key);
      double lifeShare = 1 - ThreadLocalRandom.current().nextDouble(LIFETIME_JITTER);
      Slot<R> slot = new Slot<>(resource, attempt.group, pool.clock.exact(), lifeShare);
      pool.resources.opened(slot);
      keeper.post(() -> succeeded(attempt, slot));
    } catch (OpenFailure failure) {
      keeper.post(() -> failed(attempt, failure));
    } catch (RuntimeException | Error e) {
      keeper.post(() -> failed(attempt, new OpenFailure(OpenFailure.Kind.REFUSED, e)));
    } finally {
      attempt.runsOn(null);
    }
  }

  private void succeeded(Attempt attempt, Slot<R> slot) {
    finish(attempt);
    answered();
    attempt.group.backoff.clear();
    pool.meters.connects.record(slot.openedAt - attempt.start, 1);
    pool.meters.count(attempt.purpose);
    pool.meters.count(Figure.OPENED);
    if (pool.waiting.get() > 1) {
      atOnce = Math.min(2 * atOnce, MOST_AT_ONCE);
    }
    slot.epoch = attempt.epoch;
    keeper.admit(slot, attempt.generation);
  }

  private void failed(Attempt attempt, OpenFailure failure) {
    finish(attempt);
    keeper.unreserve();
    if (!attempt.timedOut) {
      note(attempt, failure);
    }
  }

  private void finish(Attempt attempt) {
    if (attempts.remove(attempt)) {
      attempt.group.opening--;
    } else {
      attempt.group.overdue--;
      overdue--;
    }
  }

  /** The database has answered a login, one way or the other, so it is up. */
  private void answered() {
    lastAnswer = pool.clock.exact();
    pool.breaker.backoff.clear();
  }

  /**
   * An overdue attempt counts as failed, but keeps its place under the cap until it really ends.
   */
  private void expireAttempts(long now) {
    for (int i = attempts.size() - 1; i >= 0; i--) {
      Attempt attempt = attempts.get(i);
      if (now - attempt.start >= pool.limits.openTimeout() || pool.isClosed()) {
        finish(attempt);
        attempt.group.overdue++;
        overdue++;
        attempt.timedOut = true;
        attempt.interrupt();
        if (!pool.isClosed()) {
          Exception late = new TimeoutException("The database did not answer within loginTimeout");
          note(attempt, new OpenFailure(OpenFailure.Kind.DOWN, late));
        }
      }
    }
  }

  private void note(Attempt attempt, OpenFailure failure) {
    long now = pool.clock.exact();
    Group<R> group = attempt.group;
    pool.meters.count(Figure.FAILED_CONNECTS);
    atOnce = 1;
    if (failure.kind() == OpenFailure.Kind.DOWN) {
      if (attempt.start >= lastAnswer) {
        pool.breaker.failed(failure, now);
      }
      return;
    }
    answered();
    group.backoff.failed(failure, now);
    if (failure.kind() == OpenFailure.Kind.REFUSED && group.slots().length == 0) {
      group.failWaiters(pool.failure(BorrowFailure.Kind.REFUSED, group), attempt.start);
    }
  }
}
