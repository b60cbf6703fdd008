package io.cistern.pool;

import io.cistern.pool.BorrowFailure.Kind;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Borrowers who wait without a thread. They queue with all others; the keeper looks at the slots in
 * their name, and workers tell them the result.
 */
final class Tickets {
  /** How often the keeper looks past the first ticket that is still waiting. */
  private static final long FULL_LOOK_NANOS = 100_000_000;

  private static final long ANOTHER_WORKER_NANOS = 20_000_000;

  /** Ends with a slot, which its receiver then owns, or with a failure; or it is cancelled. */
  final class Ticket extends Waiter<Slot> {
    final Group<Slot> group;
    private final Consumer<Ticket> receiver;
    private final AtomicBoolean counted = new AtomicBoolean();
    private @Nullable Slot found;

    private Ticket(Group<Slot> group, Consumer<Ticket> receiver) {
      super(pool.clock.exact(), null);
      this.group = group;
      this.receiver = receiver;
    }

    @Override
    void rouse() {
      pool.keeper.signal();
    }

    @Override
    @Nullable Slot slot() {
      return found != null ? found : super.slot();
    }

    /** Does nothing once it has a result. */
    void cancel() {
      if (leave()) {
        uncount();
      }
    }

    private void uncount() {
      if (counted.getAndSet(false)) {
        pool.waiting.decrementAndGet();
        group.dequeue();
      }
    }
  }

  private final Stock pool;
  private final WaitQueue rules;
  private final Queue<Ticket> waiting = new ConcurrentLinkedQueue<>();
  private final Queue<Ticket> due = new ConcurrentLinkedQueue<>();
  private final Queue<Ticket> failed = new ConcurrentLinkedQueue<>();
  private final AtomicInteger workers = new AtomicInteger();
  private final AtomicInteger delivered = new AtomicInteger();

  // The keeper's.
  private long lookedAt;
  private long offeredAt;

  Tickets(Stock pool, WaitQueue rules) {
    this.pool = pool;
    this.rules = rules;
  }

  /** Never blocks. The receiver runs on a worker, unless the pool is closed. */
  Ticket issue(Object key, Consumer<Ticket> receiver) {
    Group<Slot> group = pool.groupOf(key);
    while (group.join() < 0) { // The keeper is dropping this group as unused.
      pool.groups.remove(key, group);
      group = pool.groupOf(key);
    }
    Ticket ticket = new Ticket(group, receiver);
    int place = pool.waiting.incrementAndGet();
    ticket.counted.set(true);
    try {
      if (group.isEmpty() && group.backoff.repeatsRefusal(ticket.since)) {
        throw pool.failure(Kind.REFUSED, group);
      }
      rules.refuseIfFull(place - pool.idle(), group);
      group.enqueue(ticket);
    } catch (BorrowFailure refusal) {
      ticket.fail(refusal);
      ticket.uncount();
    }
    waiting.add(ticket);
    pool.keeper.signal();
    // Read last: if the pool is open, its keeper has a step to come that finds the ticket.
    if (pool.isClosed() && waiting.remove(ticket)) {
      ticket.fail(pool.failure(Kind.CLOSED, group));
      ticket.uncount();
      receiver.accept(ticket);
    }
    return ticket;
  }

  boolean isEmpty() {
    return waiting.isEmpty() && due.isEmpty() && failed.isEmpty();
  }

  /** Part of the keeper's step. */
  void step(long now) {
    if (isEmpty()) {
      return;
    }
    boolean all = now - lookedAt >= FULL_LOOK_NANOS || pool.isClosed();
    lookedAt = all ? now : lookedAt;
    for (Ticket ticket : waiting) {
      if (settles(ticket, now)) {
        handOver(ticket);
      } else if (!all) {
        break;
      }
    }
    // Failures share a worker. Receivers that hold theirs up have the number doubled.
    if (!(due.isEmpty() && failed.isEmpty()) && now - offeredAt >= ANOTHER_WORKER_NANOS) {
      offeredAt = now;
      int busy = workers.get();
      int more = delivered.getAndSet(0) > 2 * busy ? 1 : Math.min(busy, failed.size());
      for (int i = 0; i < Math.max(1, more); i++) {
        pool.keeper.offer(this::deliver);
      }
    }
  }

  private boolean settles(Ticket ticket, long now) {
    Group<Slot> group = ticket.group;
    ticket.woken = false;
    if (pool.admits(false) && group.oldest() == ticket) {
      ticket.found = group.poll(ticket);
    }
    if (!ticket.isSettled()) {
      Kind reason = rules.reasonToLeave(group, ticket.since + pool.limits.borrowTimeout() - now);
      if (reason != null) {
        ticket.fail(pool.failure(reason, group));
      }
    }
    return ticket.isSettled();
  }

  private void handOver(Ticket ticket) {
    Slot slot = ticket.slot();
    ticket.uncount();
    if (slot != null) {
      slot.holder = null;
    }
    try {
      if (waiting.remove(ticket) && (slot != null || ticket.failure() != null)) {
        (slot != null ? due : failed).add(ticket);
      }
    } catch (Throwable e) {
      if (slot != null) {
        slot.abandoned = slot.word;
      }
      throw e;
    }
    if (slot != null) {
      pool.keeper.offer(this::deliver);
    }
  }

  /** Runs on a worker. */
  private void deliver() {
    workers.incrementAndGet();
    try {
      for (Ticket ticket = next(); ticket != null; ticket = next()) {
        Thread.interrupted(); // What one receiver has left must not fail the next.
        ticket.receiver.accept(ticket);
        delivered.incrementAndGet();
      }
    } finally {
      workers.decrementAndGet();
    }
  }

  private @Nullable Ticket next() {
    Ticket served = due.poll();
    return served != null ? served : failed.poll();
  }
}
