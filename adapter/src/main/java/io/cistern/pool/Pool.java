package io.cistern.pool;

import io.cistern.CloseReason;
import io.cistern.Figure;
import io.cistern.pool.BorrowFailure.Kind;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Lends resources by key, under one cap. This class is the borrowers' side of the pool. */
public final class Pool extends Stock {
  /** For a borrower that nobody can call off. */
  public static final BooleanSupplier NEVER_CALLED_OFF = () -> false;

  /** How many of a slot's returns in a tick, and in each doubling after, look for due waiters. */
  private static final int RETURNS_THAT_LOOK = 128;

  private static final long SHORTEST_VALIDATION_NANOS = 250_000_000;

  private final WaitQueue queue = new WaitQueue(this);
  private final Tickets tickets = new Tickets(this, queue);
  private final Keeper housekeeping = new Keeper(this, tickets);
  public final Exchange exchange = new Exchange(this);

  // Guarded by this. A move's hold is apart from the gate that an operator has chosen.
  private Gate chosen = Gate.OPEN;
  private Gate ofAMove = Gate.OPEN;

  /** Makes a pool that does nothing until {@link #start()}. */
  public Pool(Limits limits, Opener opener, Clock clock) {
    super(limits, opener, clock);
  }

  public void start() {
    keeper.start(housekeeping::step);
  }

  /**
   * Lends a working resource of the key, within the borrow timeout or the given, shorter time.
   *
   * @param calledOff asked whenever the waiting thread is unparked
   */
  public Slot borrow(Object key, long timeoutNanos, BooleanSupplier calledOff)
      throws BorrowFailure {
    // The real clock: after a pause of the JVM, any cached time would pass a dead resource.
    long now = clock.exact();
    Group<Slot> group = key == HOME ? home : groupOf(key);
    Slot slot = gate == Gate.OPEN ? group.take() : null;
    if (slot != null) {
      try {
        if (slot.condemned == null && !needsValidation(slot, now) && !asleep) {
          slot.lend(now);
          meters.lent(slot, false);
          return slot;
        }
      } catch (Throwable e) {
        slot.abandoned = slot.word;
        throw e;
      }
    }
    int word = slot == null ? 0 : slot.word;
    try {
      long timeout = Math.min(timeoutNanos, limits.borrowTimeout());
      return borrowSlowly(group, slot, now, timeout, calledOff);
    } catch (RuntimeException | Error e) {
      if (slot != null && slot.word == word) {
        slot.abandoned = word;
      }
      throw e;
    }
  }

  /** The end of a wait. It must be redeemed, which may take a validation. */
  public interface Claim {
    Slot redeem() throws BorrowFailure;
  }

  /** Queues without a thread, and has a worker pass on the result. Returns what cancels that. */
  public Runnable borrowLater(Object key, BooleanSupplier calledOff, Consumer<Claim> receiver) {
    return tickets.issue(key, ticket -> receiver.accept(() -> redeem(ticket, calledOff)))::cancel;
  }

  private Slot redeem(Tickets.Ticket ticket, BooleanSupplier calledOff) throws BorrowFailure {
    BorrowFailure failure = ticket.failure();
    if (failure != null) {
      count(failure.kind(), ticket.group, ticket.since);
      throw failure;
    }
    return borrowSlowly(
        ticket.group, ticket.slot(), ticket.since, limits.borrowTimeout(), calledOff);
  }

  private Slot borrowSlowly(
      Group<Slot> group, @Nullable Slot taken, long start, long timeout, BooleanSupplier calledOff)
      throws BorrowFailure {
    try {
      for (Slot next = taken; ; next = null) {
        Slot slot = next != null ? next : queue.await(group.key, start + timeout, calledOff, false);
        int word = slot.word;
        try {
          // A slot that was handed over still has its last loan's word.
          if (slot.move(Slot.LENT, Slot.LENT)) {
            word = slot.word;
            if (lendIfUsable(slot, start, timeout)) {
              return slot;
            }
          }
        } catch (RuntimeException | Error e) {
          slot.abandoned = word;
          throw e;
        }
      }
    } catch (BorrowFailure failure) {
      count(failure.kind(), group, start);
      throw failure;
    }
  }

  private void count(Kind failure, Group<Slot> group, long start) {
    if (failure == Kind.TIMEOUT) {
      meters.waits.record(clock.exact() - start, 1);
      meters.count(Figure.TIMEOUTS);
      if (group.slots().length > Group.SMALL) {
        queue.noteNestedWait(group);
      }
    } else if (failure != Kind.CLOSED && failure != Kind.INTERRUPTED) {
      meters.count(Figure.REFUSALS);
    }
  }

  /** Retires the slot if it is not usable. */
  private boolean lendIfUsable(Slot slot, long start, long timeout) throws BorrowFailure {
    // Until it is lent, the slot must not show as the loan of its previous holder.
    slot.holder = null;
    if (asleep) {
      keeper.signal();
    }
    CloseReason condemned = slot.condemned;
    if (condemned != null) {
      retire(slot, Slot.LENT, condemned);
      return false;
    }
    long now = clock.exact();
    if (needsValidation(slot, now)) {
      if (!validateInTime(slot, start + timeout - now, timeout)) {
        return false;
      }
      now = clock.exact();
    }
    meters.waits.record(now - start, 1);
    slot.lend(now);
    meters.lent(slot, true);
    return true;
  }

  private boolean validateInTime(Slot slot, long left, long timeout) throws BorrowFailure {
    // A check that is rushed, or made on an interrupted virtual thread, would fail a good resource.
    boolean interrupted = Thread.currentThread().isInterrupted();
    if (interrupted || left <= Math.min(SHORTEST_VALIDATION_NANOS, timeout / 4)) {
      place(slot);
      throw failure(interrupted ? Kind.INTERRUPTED : Kind.TIMEOUT, slot.group);
    }
    // Half of the time is kept back, for a new resource should this one be silent.
    return validate(slot, Slot.LENT, Math.max(left / 2, Math.min(left, SHORTEST_VALIDATION_NANOS)));
  }

  /**
   * Takes a resource for an errand of the pool's own. It is not validated, and counts as no borrow.
   * Returns null if there is none in time.
   */
  public @Nullable Slot takeForErrand(Object key, long timeoutNanos) {
    try {
      Slot slot = queue.await(key, clock.exact() + timeoutNanos, this::isSuspended, true);
      slot.holder = null;
      return slot.move(Slot.LENT, Slot.LENT) ? slot : null;
    } catch (BorrowFailure none) {
      return null;
    }
  }

  /** Takes back a lent slot whose resource is fit for the next borrower. */
  public void release(Slot slot) {
    meters.returned(slot);
    slot.since = Math.max(slot.since, clock.coarse());
    boolean nobodyIsDue = waiting.get() == 0 || !slot.isEveryNth(RETURNS_THAT_LOOK);
    if (nobodyIsDue && !trimming && slot.condemned == null) {
      slot.group.shelve(slot);
    } else {
      releaseSlowly(slot);
    }
  }

  /**
   * Takes back a lent slot, and lends it again only once a worker has cleaned it. It is closed if
   * that fails, or outlasts the validation timeout.
   */
  public Future<?> releaseAfter(Slot slot, BooleanSupplier cleaning) {
    meters.returned(slot);
    slot.holder = null;
    slot.cleanBy = clock.exact() + limits.validationTimeout();
    return slot.move(Slot.LENT, Slot.KEPT)
        ? inBackground(() -> cleanAndRelease(slot, cleaning))
        : CompletableFuture.completedFuture(false);
  }

  /** Runs on a worker. */
  private boolean cleanAndRelease(Slot slot, BooleanSupplier cleaning) {
    int word = slot.word;
    try {
      if (!cleaning.getAsBoolean() || !slot.move(Slot.KEPT, Slot.LENT)) {
        return discard(slot, word, CloseReason.UNCLEAN);
      }
      word = slot.word;
      slot.cleanBy = 0;
      release(slot);
      return true;
    } catch (Throwable e) {
      slot.abandoned = word;
      throw e;
    }
  }

  public boolean hasWaiters() {
    return waiting.get() > 0;
  }

  private void releaseSlowly(Slot slot) {
    CloseReason reason = slot.condemned;
    if (reason == null && trimming && isSurplus()) {
      reason = CloseReason.SURPLUS;
    } else if (reason == null && yieldsToAnotherKey(slot.group)) {
      reason = CloseReason.EVICTED;
    }
    if (reason != null) {
      retire(slot, Slot.LENT, reason);
    } else {
      slot.holder = null;
      if (excess.get() > 0 && excess.getAndDecrement() > 0) {
        setAside(slot, Slot.LENT);
      } else {
        place(slot);
      }
    }
  }

  /** Overflow lasts as long as somebody waits. */
  private boolean isSurplus() {
    Limits now = limits;
    boolean wanted = waiting.get() > 0;
    return now.maxIdle() == 0
        || live() > now.cap() + (wanted ? now.maxOverflow() : 0)
        || (!wanted && idle() >= now.maxIdle());
  }

  /** Keys take turns by the age of their oldest waiters, so none starves. */
  private boolean yieldsToAnotherKey(Group<Slot> group) {
    Starving other = starving.get();
    if (other == null || other.group() == group || other.waiter().isSettled()) {
      return false;
    }
    Waiter<?> own = group.oldest();
    long lead = (own == null ? clock.exact() : own.since) - other.waiter().since;
    boolean due = lead >= EVICTION_NANOS || (own == null && other.group().isEmpty());
    return due && starving.compareAndSet(other, null);
  }

  /** Has every resource validated before its next use. */
  public void suspectAll() {
    epoch.incrementAndGet();
    keeper.signal();
  }

  /** Closes idle resources now, lent ones on return, and those being opened on arrival. */
  public void retireAll() {
    condemnAll(CloseReason.RETIRED);
  }

  /** The same for resources that have turned into makeshifts. */
  public void replaceMakeshifts() {
    makesDo = true;
    retireAll();
    keeper.signal();
  }

  private void condemnAll(CloseReason reason) {
    generation.incrementAndGet();
    slots.forEach(slot -> condemn(slot, reason));
  }

  /** Forgets refused logins, so that they are tried again at once. */
  public void retryNow() {
    groups.values().forEach(group -> group.backoff.clear());
    keeper.signal();
  }

  public void setLimits(Limits newLimits) {
    limits = newLimits;
    keeper.signal();
  }

  public void suspend() {
    setGate(Gate.SUSPENDED);
  }

  public void resume() {
    setGate(Gate.OPEN);
  }

  /** Suspends the pool and closes everything that comes back, until {@link #resume()}. */
  public void startDraining() {
    setGate(Gate.DRAINING);
    retireAll();
  }

  /** Waits until nothing is open or being opened. */
  public boolean awaitEmpty(Duration timeout) throws InterruptedException {
    return housekeeping.awaitEmpty(timeout);
  }

  /** Refuses new borrowers and starts closing. Follow with {@link #finishClosing}. */
  public void startClosing() {
    setGate(Gate.CLOSED);
    groups.values().forEach(group -> group.failWaiters(failure(Kind.CLOSED, group), Limits.NEVER));
    condemnAll(CloseReason.SHUTDOWN);
  }

  /** Lets borrowers finish within the time, then closes what they hold. */
  public void finishClosing(Duration grace) {
    housekeeping.stop(grace);
  }

  private synchronized void setGate(Gate next) {
    chosen = chosen == Gate.CLOSED ? chosen : next;
    gate = chosen == Gate.OPEN ? ofAMove : chosen;
    groups.values().forEach(Group::wakeOldest);
    keeper.signal();
  }

  synchronized void hold(Gate next) {
    ofAMove = next;
    setGate(chosen);
  }

  /** Runs a task on a worker of its own. With the heap full, it may never begin. */
  public void execute(Runnable task) {
    keeper.offer(task);
  }

  public <T> Future<T> inBackground(Callable<T> task) {
    FutureTask<T> future = new FutureTask<>(task);
    execute(future);
    return future;
  }

  public Meters meters() {
    return meters;
  }

  public Clock clock() {
    return clock;
  }

  public List<Slot> lentSlots() {
    return slots.stream().filter(slot -> slot.isLent() && slot.holder != null).toList();
  }

  public List<Slot> openSlots() {
    return slots.stream().filter(slot -> slot.state() != Slot.RETIRED).toList();
  }

  /** Tells whether one more could be lent without any coming back. */
  public boolean hasRoom() {
    return lentSlots().size() < limits.cap() + limits.maxOverflow();
  }

  /** Returns how many resources are open, being opened or being closed. */
  public int size() {
    return counted;
  }

  /** Returns how many borrowers hold or await a resource. */
  public int demand() {
    return lentSlots().size() + waiting.get();
  }

  public Map<Figure, Long> figures() {
    return Census.of(this, housekeeping.borrows(exchange.trades));
  }
}
