package io.cistern.pool;

import io.cistern.CloseReason;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;

/**
 * Decides what to check and close. It runs on the shared timer and never blocks: workers do the
 * I/O, and leave their results in fields.
 *
 * <p>It goes by what the slots show, not by messages, so whatever a step that is cut short leaves
 * undone, the next one finds. A resource counts against the cap from before it is opened until
 * after it is closed.
 */
final class Keeper {
  private static final long GROWTH_NANOS = 20_000_000;
  private static final long SWEEP_NANOS = 100_000_000;
  private static final long LONGEST_SLEEP_NANOS = 10_000_000_000L;
  private static final int SWEEPS_PER_TIDYING = 10;
  private static final Duration LAST_CLOSES = Duration.ofSeconds(3);

  private final Stock pool;
  private final Growth growth;
  private final Tickets tickets;
  private final Throttle throttle;
  private final Queue<CountDownLatch> awaitingEmpty = new ConcurrentLinkedQueue<>();
  private final AtomicLong borrowsReported = new AtomicLong();
  private volatile boolean forcing;
  private long sweptAt = -SWEEP_NANOS;
  private long sweeps;

  Keeper(Stock pool, Tickets tickets) {
    this.tickets = tickets;
    this.throttle = new Throttle(pool);
    this.pool = pool;
    this.growth = new Growth(pool);
  }

  /** Returns how long to wait for the next step. */
  long step() {
    pool.asleep = false;
    long now = pool.clock.tick();
    long lastSweep = sweptAt;
    growth.collect(now);
    if (now - sweptAt >= SWEEP_NANOS) {
      sweptAt = now;
      sweep(now);
    }
    closeRetired();
    throttle.step(now, growth.isOpening());
    tickets.step(now);
    growth.step(now);
    Limits limits = pool.limits;
    pool.trimming =
        pool.counted > limits.cap() || limits.maxIdle() < limits.cap() || pool.excess.get() > 0;
    if (pool.counted == 0) {
      awaitingEmpty.forEach(CountDownLatch::countDown);
      if (pool.isClosed() && !growth.hasWrittenOff() && tickets.isEmpty()) {
        return Background.DONE;
      }
    }
    if (pool.waiting.get() > 0 || growth.isOpening() || !tickets.isEmpty()) {
      return GROWTH_NANOS;
    }
    return sweptAt == now ? sleepIfIdle(lastSweep, now) : sweptAt + SWEEP_NANOS - now;
  }

  /** A borrower takes a slot or queues, and then looks at the flag; here it is the other way. */
  private long sleepIfIdle(long lastSweep, long now) {
    pool.asleep = true;
    Limits limits = pool.limits;
    boolean idle = pool.waiting.get() == 0 && !growth.wantsMore();
    long wake = now + LONGEST_SLEEP_NANOS;
    for (Slot slot : pool.slots) {
      idle &= slot.state() == Slot.IDLE && slot.since < lastSweep && !slot.isCondemned();
      wake = Math.min(wake, Math.min(endOfLife(slot), slot.provenAt + limits.keepalive()));
      if (slot.since + limits.idleTimeout() > now) {
        wake = Math.min(wake, slot.since + limits.idleTimeout());
      }
    }
    if (!idle) {
      pool.asleep = false;
      return SWEEP_NANOS;
    }
    pool.groups.values().forEach(Group::tidy);
    return Math.max(SWEEP_NANOS, wake - now);
  }

  private long endOfLife(Slot slot) {
    return slot.openedAt + (long) ((double) pool.limits.maxLifetime() * slot.lifeShare);
  }

  private void sweep(long now) {
    int idle = pool.idle();
    int live = pool.live();
    int lent = 0;
    for (Slot slot : pool.slots) {
      pool.discard(slot, slot.abandoned, CloseReason.UNCLEAN);
      if (now >= endOfLife(slot)) {
        pool.condemn(slot, CloseReason.LIFETIME);
      }
      if (slot.isLent() && forcing) {
        pool.retire(slot, Slot.LENT, CloseReason.SHUTDOWN);
      } else if (slot.isLent() && slot.holder != null) {
        lent++;
        slot.inspect(now);
      } else if (slot.state() == Slot.KEPT && isCleaningOverdue(slot, now)) {
        pool.retire(slot, Slot.KEPT, forcing ? CloseReason.SHUTDOWN : CloseReason.UNCLEAN);
      } else if (slot.state() == Slot.IDLE && sweepIdle(slot, live, idle, now)) {
        idle--;
        live--;
      }
    }
    pool.meters.load().sample(lent, pool.waiting.get());
    pool.meters.rotateIfDue(now);
    if (++sweeps % SWEEPS_PER_TIDYING == 0) {
      pool.groups.values().forEach(Group::tidy);
    }
    pool.groups.values().removeIf(group -> dropIfUnused(group, now));
  }

  private boolean isCleaningOverdue(Slot slot, long now) {
    long deadline = slot.cleanBy;
    return deadline != 0 && (forcing || now >= deadline);
  }

  /** Returns whether it retired the slot. */
  private boolean sweepIdle(Slot slot, int live, int idle, long now) {
    Limits limits = pool.limits;
    CloseReason reason = slot.condemned;
    slot.group.announceIdle();
    if (reason == null && slot.group.waiting.get() == 0) {
      if (live > limits.cap() || idle > limits.maxIdle()) {
        reason = CloseReason.SURPLUS;
      } else if (now - slot.since >= limits.idleTimeout()
          && (idle > limits.warm() || slot.group != pool.home)) {
        reason = CloseReason.IDLE;
      }
    }
    if (reason != null) {
      return pool.retire(slot, Slot.IDLE, reason);
    }
    boolean due = slot.epoch != pool.epoch.get() || now - slot.provenAt >= limits.keepalive();
    if (due && slot.move(Slot.IDLE, Slot.KEPT)) {
      int word = slot.word;
      try {
        pool.keeper.work(() -> check(slot, word));
      } catch (Throwable e) {
        slot.abandoned = word;
        throw e;
      }
    }
    return false;
  }

  /** Runs on a worker. */
  private void check(Slot slot, int word) {
    try {
      if (pool.validate(slot, Slot.KEPT, pool.limits.borrowTimeout())) {
        slot.group.shelve(slot);
      }
    } catch (Throwable e) {
      slot.abandoned = word;
      throw e;
    }
  }

  /** A refused key is remembered for a while, or its next borrower would log in again at once. */
  private boolean dropIfUnused(Group<Slot> group, long now) {
    return group != pool.home
        && group.isEmpty()
        && !growth.isOpeningFor(group)
        && !group.backoff.isRecent(now)
        && group.drop();
  }

  private void closeRetired() {
    for (Slot slot : pool.slots) {
      CloseReason reason = slot.retiredAs;
      if (slot.closed) {
        pool.slots.remove(slot);
        pool.loansOfClosedSlots.addAndGet(slot.borrows);
      } else if (reason != null && !slot.closing) {
        slot.group.remove(slot);
        slot.closing = true;
        try {
          pool.keeper.work(() -> close(slot, reason));
        } catch (Throwable e) {
          slot.closing = false;
          throw e;
        }
      }
    }
  }

  /** Runs on a worker. Without memory the resource may still be open, so that is tried again. */
  private void close(Slot slot, CloseReason reason) {
    boolean again = false;
    try {
      slot.close(reason);
    } catch (VirtualMachineError e) {
      again = true;
    } finally {
      if (again) {
        slot.closing = false;
      } else {
        slot.closed = true;
        pool.keeper.signal();
      }
    }
  }

  /** Reports the highest count so far, so that it never falls. */
  long borrows(LongAdder trades) {
    return borrowsReported.accumulateAndGet(pool.loans() - trades.sum(), Math::max);
  }

  boolean awaitEmpty(Duration timeout) throws InterruptedException {
    CountDownLatch empty = new CountDownLatch(1);
    awaitingEmpty.add(empty);
    pool.keeper.signal();
    try {
      return pool.counted == 0
          || empty.await(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
    } finally {
      awaitingEmpty.remove(empty);
    }
  }

  void stop(Duration grace) {
    try {
      awaitEmpty(grace);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    forcing = true;
    pool.keeper.signal();
    pool.keeper.await(LAST_CLOSES);
  }
}
