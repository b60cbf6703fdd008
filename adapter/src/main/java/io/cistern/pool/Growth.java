package io.cistern.pool;

import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.Figure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Decides when to open a resource, and for which key. It is part of the keeper's step.
 *
 * <p>It starts with one attempt at a time and doubles that while borrowers are still waiting when
 * an attempt succeeds. So a short spike costs one resource, and lasting demand is met quickly.
 */
final class Growth {
  private static final int MOST_AT_ONCE = 8;

  /** An attempt this old may be hanging, so another is started beside it. */
  private static final long STALL_NANOS = 500_000_000;

  private static final double LIFETIME_JITTER = 0.1;

  private final Stock pool;

  /** An overdue attempt counts as failed, but keeps its place until it ends or is written off. */
  private final List<Attempt> attempts = new ArrayList<>();

  /** Attempts that may hang for good. Each holds a thread, but no place under the cap. */
  private final List<Attempt> writtenOff = new ArrayList<>();

  private final Makeshifts makeshifts;

  private int atOnce = 1;
  private long lastStart;
  private long lastAnswer = -1;
  private boolean probedHome;
  private Object lastKey = Stock.HOME;

  Growth(Stock pool) {
    this.pool = pool;
    this.makeshifts = new Makeshifts(pool);
  }

  boolean isOpening() {
    return !attempts.isEmpty();
  }

  boolean hasWrittenOff() {
    return !writtenOff.isEmpty();
  }

  boolean isOpeningFor(Group<?> group) {
    return attempts.stream().anyMatch(attempt -> attempt.group == group);
  }

  /** Tells whether a resource is to be opened although nobody waits. */
  boolean wantsMore() {
    return pool.gate == Stock.Gate.OPEN
        && (pool.makesDo
            || (!pool.isFull() && (pool.isFailing() || pool.idle() < pool.limits.warm())));
  }

  /** Takes in the attempts that have ended or are overdue. */
  void collect(long now) {
    writtenOff.removeIf(attempt -> attempt.done && dropLate(attempt, now));
    for (int i = attempts.size() - 1; i >= 0; i--) {
      Attempt attempt = attempts.get(i);
      if (attempt.done) {
        Slot slot = attempt.slot;
        if (slot != null) {
          admit(attempt, slot, now);
        } else if (!attempt.timedOut) {
          failed(attempt, OpenFailure.of(requireNonNull(attempt.failure)), now);
        }
        attempts.remove(i);
      } else if (!attempt.timedOut
          && (now - attempt.start >= pool.limits.openTimeout() || pool.isClosed())) {
        attempt.timedOut = true;
        attempt.interrupt();
        if (!pool.isClosed()) {
          Exception late = new TimeoutException("The database did not answer within loginTimeout");
          failed(attempt, new OpenFailure(OpenFailure.Kind.DOWN, late), now);
        }
      } else if (attempt.timedOut && isHopeless(attempt, now)) {
        writtenOff.add(attempt);
        attempts.remove(i);
      }
    }
  }

  /** The patience grows with the number that hang, so that a long outage costs few threads. */
  private boolean isHopeless(Attempt attempt, long now) {
    int rounds = 1 + writtenOff.size() / Math.max(MOST_AT_ONCE, pool.limits.cap());
    return (now - attempt.start) / rounds >= pool.opener.patience();
  }

  /** Its place may have gone to another. Returns true. */
  private boolean dropLate(Attempt attempt, long now) {
    Slot slot = attempt.slot;
    if (slot != null) {
      list(attempt, slot, now);
      pool.retire(slot, Slot.KEPT, CloseReason.SURPLUS);
    }
    return true;
  }

  void step(long now) {
    recount();
    if (pool.waiting.get() == 0) {
      atOnce = 1;
    }
    Stock.Starving starving = null;
    if (pool.admits(pool.urgent.get() > 0) && pool.breaker.backoff.allows(now)) {
      starving = serveWaiters(now);
      warmOrProbe(now);
    }
    pool.starving.set(starving);
  }

  private void recount() {
    pool.counted = pool.slots.size() + attempts.size();
  }

  /** Counts the attempts that are in time, for that group or for all. */
  private int running(@Nullable Group<?> group) {
    int running = 0;
    for (Attempt attempt : attempts) {
      running += !attempt.timedOut && (group == null || attempt.group == group) ? 1 : 0;
    }
    return running;
  }

  /** Returns the waiter for whom no room could be made, if that could help it. */
  private Stock.@Nullable Starving serveWaiters(long now) {
    Limits limits = pool.limits;
    while (pool.waiting.get() > 0 && mayStart(now)) {
      Stock.Starving needy = neediest(now);
      if (needy == null) {
        break;
      }
      if (pool.allowed < limits.cap() && pool.inService() + running(null) >= pool.allowed) {
        return evictIdleFor(needy, now) ? null : needy;
      } else if (pool.counted < limits.cap()) {
        start(needy.group().key, Figure.OPENED_ON_DEMAND);
      } else if (pool.live() + attempts.size() < limits.cap() || evictIdleFor(needy, now)) {
        break; // A close is under way, and makes the room.
      } else if (pool.counted < limits.cap() + limits.maxOverflow()
          && now - needy.waiter().since >= limits.overflowDelay()) {
        start(needy.group().key, Figure.OPENED_AS_OVERFLOW);
      } else {
        return needy;
      }
    }
    return null;
  }

  private boolean mayStart(long now) {
    int running = running(null);
    return running < atOnce || (running < MOST_AT_ONCE && now - lastStart >= STALL_NANOS);
  }

  /** Returns the oldest waiter for whom nothing is idle or on its way. */
  private Stock.@Nullable Starving neediest(long now) {
    Stock.Starving neediest = null;
    for (Group<?> group : pool.groups.values()) {
      int waiting = group.waiting.get();
      int opening = waiting > 0 ? running(group) : 0;
      // A refused key's waiter gets an answer of its own: WaitQueue keeps too many from coming.
      boolean mayTry =
          group.backoff.allows(now)
              || (group.backoff.wasRefused() && group.isEmpty() && opening == 0);
      if (waiting > opening && mayTry && !group.hasIdle()) {
        Waiter<?> waiter = group.waiterAfter(opening);
        if (waiter != null && (neediest == null || waiter.since < neediest.waiter().since)) {
          neediest = new Stock.Starving(group, waiter);
        }
      }
    }
    return neediest;
  }

  private boolean evictIdleFor(Stock.Starving needy, long now) {
    Slot victim = null;
    for (Slot slot : pool.slots) {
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
        needy.group().isEmpty()
            || now - Math.min(needy.waiter().since, victim.since) >= Stock.EVICTION_NANOS;
    return worthIt && pool.retire(victim, Slot.IDLE, CloseReason.EVICTED);
  }

  private void warmOrProbe(long now) {
    if (running(null) > 0) {
      return;
    }
    if (makeshifts.wantsProbe(now)) {
      start(Stock.HOME, Figure.OPENED_FOR_WARM_UP);
    } else if (pool.isFull()) {
      if (pool.isFailing() && pool.live() == pool.counted) {
        pool.breaker.backoff.clear(); // No room for a probe, and no need of one.
      }
    } else if (pool.isFailing()) {
      // In turns: only one of the two may be able to log in.
      probedHome = !probedHome;
      start(probedHome ? Stock.HOME : lastKey, Figure.OPENED_FOR_WARM_UP);
    } else if (pool.home.backoff.allows(now) && pool.idle() < idleWanted()) {
      start(Stock.HOME, Figure.OPENED_FOR_WARM_UP);
    }
    pool.spareWanted = false;
  }

  /** A spare must leave room for the borrower's own resource to come back. */
  private int idleWanted() {
    Limits limits = pool.limits;
    return Math.max(limits.warm(), pool.spareWanted ? limits.maxIdle() - 1 : 0);
  }

  private void start(Object key, Figure purpose) {
    Attempt attempt = new Attempt(pool, pool.groupOf(key), purpose);
    attempts.add(attempt);
    recount();
    try {
      pool.keeper.work(attempt);
    } catch (Throwable e) {
      attempts.remove(attempt);
      throw e;
    }
    lastStart = attempt.start;
    if (purpose != Figure.OPENED_FOR_WARM_UP) {
      lastKey = key;
    }
  }

  /** Safe to repeat, should it be cut short. */
  private void list(Attempt attempt, Slot slot, long now) {
    if (!attempt.counted) {
      slot.admit(attempt.group, now, 1 - ThreadLocalRandom.current().nextDouble(LIFETIME_JITTER));
      slot.epoch = attempt.epoch;
      attempt.counted = true;
      pool.meters.connects.record(now - attempt.start, 1);
      pool.meters.count(attempt.purpose);
      pool.meters.count(Figure.OPENED);
    }
    slot.group.add(slot);
    pool.slots.addIfAbsent(slot);
  }

  /** Safe to repeat, should it be cut short. */
  private void admit(Attempt attempt, Slot slot, long now) {
    list(attempt, slot, now);
    if (!makeshifts.accepts(slot, attempt.generation, now)) {
      pool.retire(slot, Slot.KEPT, CloseReason.SURPLUS);
      Exception worse = new IllegalStateException("New connections reach a read-only server");
      failed(attempt, new OpenFailure(OpenFailure.Kind.DOWN, worse), now);
      return;
    }
    answered(now);
    attempt.group.backoff.clear();
    if (pool.waiting.get() > 1) {
      atOnce = Math.min(2 * atOnce, MOST_AT_ONCE);
    }
    pool.trimming |= pool.counted > pool.limits.cap();
    // Read after the slot is listed: condemnAll either sees the slot or has raised the generation.
    if (pool.isClosed()) {
      pool.retire(slot, Slot.KEPT, CloseReason.SHUTDOWN);
    } else if (attempt.generation != pool.generation.get() || pool.gate == Stock.Gate.DRAINING) {
      pool.retire(slot, Slot.KEPT, CloseReason.RETIRED);
    } else if (slot.move(Slot.KEPT, Slot.LENT)) {
      int word = slot.word;
      try {
        pool.place(slot);
      } catch (Throwable e) {
        slot.abandoned = word;
        throw e;
      }
    }
  }

  /** The database has answered a login, one way or the other, so it is up. */
  private void answered(long now) {
    lastAnswer = now;
    pool.breaker.backoff.clear();
  }

  private void failed(Attempt attempt, OpenFailure failure, long now) {
    Group<?> group = attempt.group;
    pool.meters.count(Figure.FAILED_CONNECTS);
    atOnce = 1;
    if (failure.kind() != OpenFailure.Kind.DOWN) {
      answered(now);
      group.backoff.failed(failure, now);
      if (failure.kind() == OpenFailure.Kind.REFUSED && group.isEmpty()) {
        group.failWaiters(pool.failure(BorrowFailure.Kind.REFUSED, group), attempt.start);
      }
    } else if (attempt.start >= lastAnswer) {
      pool.breaker.failed(failure, now);
      for (Group<Slot> each : pool.groups.values()) {
        if (pool.shutsOut(each)) {
          each.failWaiters(pool.failure(BorrowFailure.Kind.BREAKER_OPEN, each), Limits.NEVER);
        }
      }
    }
  }
}
