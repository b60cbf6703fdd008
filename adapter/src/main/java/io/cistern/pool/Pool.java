package io.cistern.pool;

import io.cistern.CloseReason;
import io.cistern.Figure;
import io.cistern.pool.BorrowFailure.Kind;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** Lends resources by key, under one cap. This class is the borrowers' side of the pool. */
public final class Pool<R> {
  enum Gate {
    OPEN,
    SUSPENDED,
    /** Suspended, and closing whatever comes back. */
    DRAINING,
    CLOSED
  }

  /** The key of the resources that are kept warm. */
  public static final Object HOME = new Object();

  /**
   * How much longer a waiter of another key must have waited before a resource is closed for it.
   */
  static final long EVICTION_NANOS = 50_000_000;

  /**
   * How many of a slot's returns in a tick, and in each doubling after, look for overdue waiters.
   */
  private static final int RETURNS_THAT_LOOK = 128;

  private static final long SHORTEST_VALIDATION_NANOS = 250_000_000;

  final Resources<R> resources;
  final Clock clock;
  final Meters meters;
  final Group<R> home = new Group<>(HOME);
  final Map<Object, Group<R>> groups = new ConcurrentHashMap<>(Map.of(HOME, home));

  /** Every slot that is not yet closing. The keeper alone changes it. */
  final List<Slot<R>> slots = new CopyOnWriteArrayList<>();

  final AtomicInteger waiting = new AtomicInteger();

  /** The waiter for whom a slot of another key is to be closed on its return. */
  final AtomicReference<@Nullable Waiter<R>> starving = new AtomicReference<>();

  /** A slot validated in an earlier epoch is suspect. */
  final AtomicInteger epoch = new AtomicInteger();

  final Breaker<R> breaker = new Breaker<>(this);
  private final Keeper<R> keeper;
  private final Waits<R> waits;
  volatile Gate gate = Gate.OPEN;
  volatile Limits limits;

  /** Whether a return must ask if the pool has too many slots, or too many idle ones. */
  volatile boolean trimming;

  /** Makes a pool that does nothing until {@link #start()}. */
  public Pool(String name, Limits limits, Resources<R> resources, Clock clock) {
    this.limits = limits;
    this.resources = resources;
    this.clock = clock;
    this.meters = new Meters(clock);
    this.keeper = new Keeper<>(name, this);
    this.waits = new Waits<>(this, keeper);
  }

  public void start() {
    keeper.start();
  }

  /** Lends a working resource of the key, within the borrow timeout or the given, shorter time. */
  public Slot<R> borrow(Object key, long timeoutNanos) throws BorrowFailure {
    Group<R> group = key == HOME ? home : groupOf(key);
    Slot<R> slot = gate == Gate.OPEN ? group.take() : null;
    long now = clock.coarse();
    if (slot != null && slot.condemned == null && !needsValidation(slot, now)) {
      return lend(slot, now, false);
    }
    return borrowSlowly(group, slot, Math.min(timeoutNanos, limits.borrowTimeout()));
  }

  Group<R> groupOf(Object key) {
    Group<R> group = groups.get(key);
    return group != null ? group : groups.computeIfAbsent(key, Group::new);
  }

  private boolean needsValidation(Slot<R> slot, long now) {
    long allowed = limits.validateAfterIdle();
    return slot.epoch != epoch.get() || allowed == 0 || now - slot.provenAt >= allowed;
  }

  private Slot<R> lend(Slot<R> slot, long now, boolean waited) {
    Thread borrower = Thread.currentThread();
    if (slot.holder != borrower) {
      slot.holder = borrower;
    }
    slot.stamp(now);
    slot.borrows++;
    slot.borrowsInTick++;
    meters.lent(slot, waited);
    return slot;
  }

  private Slot<R> borrowSlowly(Group<R> group, @Nullable Slot<R> taken, long timeout)
      throws BorrowFailure {
    long start = clock.exact();
    long deadline = start + timeout;
    try {
      Slot<R> slot = taken != null ? taken : waits.await(group.key, start, deadline);
      while (!isUsable(slot, deadline, timeout)) {
        slot = waits.await(group.key, clock.exact(), deadline);
      }
      meters.waits.record(clock.exact() - start, 1);
      return lend(slot, clock.coarse(), true);
    } catch (BorrowFailure failure) {
      if (failure.kind() == Kind.TIMEOUT) {
        meters.waits.record(clock.exact() - start, 1);
        meters.count(Figure.TIMEOUTS);
        if (group.slots().length > Group.SMALL) {
          waits.noteNestedWait(group);
        }
      } else if (failure.kind() != Kind.CLOSED && failure.kind() != Kind.INTERRUPTED) {
        meters.count(Figure.REFUSALS);
      }
      throw failure;
    }
  }

  /** Retires the slot if it is not usable. */
  private boolean isUsable(Slot<R> slot, long deadline, long timeout) throws BorrowFailure {
    // Until it is lent, the slot must not show as the loan of its previous holder.
    slot.holder = null;
    CloseReason condemned = slot.condemned;
    if (condemned != null) {
      retire(slot, Slot.LENT, condemned);
      return false;
    }
    if (!needsValidation(slot, clock.coarse())) {
      return true;
    }
    long left = deadline - clock.exact();
    // A check that is rushed, or made on an interrupted virtual thread, would fail a good resource.
    boolean interrupted = Thread.currentThread().isInterrupted();
    if (interrupted || left <= Math.min(SHORTEST_VALIDATION_NANOS, timeout / 4)) {
      place(slot);
      throw failure(interrupted ? Kind.INTERRUPTED : Kind.TIMEOUT, slot.group);
    }
    // Half of the time is kept back, for a new resource should this one be silent.
    long allowed = Math.max(left / 2, Math.min(left, SHORTEST_VALIDATION_NANOS));
    return validate(slot, Slot.LENT, allowed);
  }

  /** Validates an owned slot, and retires it if it fails. */
  boolean validate(Slot<R> slot, int state, long allowed) {
    int before = epoch.get();
    boolean valid = false;
    try {
      valid = resources.validate(slot.resource, Math.min(allowed, limits.validationTimeout()));
    } finally {
      if (valid) {
        slot.epoch = before;
        slot.provenAt = clock.coarse();
      } else {
        meters.count(Figure.FAILED_VALIDATIONS);
        // Siblings that were suspect along with this one need not be suspected again.
        epoch.compareAndSet(slot.epoch, slot.epoch + 1);
        retire(slot, state, CloseReason.BROKEN);
      }
    }
    return valid;
  }

  BorrowFailure failure(Kind kind, Group<R> group) {
    OpenFailure outage = breaker.backoff.last();
    return new BorrowFailure(kind, outage != null ? outage : group.backoff.last());
  }

  /** Takes back a lent slot whose resource is fit for the next borrower. */
  public void release(Slot<R> slot) {
    meters.returned(slot);
    slot.stamp(clock.coarse());
    boolean nobodyIsDue = waiting.get() == 0 || !slot.isEveryNth(RETURNS_THAT_LOOK);
    if (nobodyIsDue && !trimming && slot.condemned == null) {
      slot.group.shelve(slot, Slot.LENT);
    } else {
      releaseSlowly(slot);
    }
  }

  private void releaseSlowly(Slot<R> slot) {
    CloseReason reason = slot.condemned;
    if (reason == null && trimming && keeper.isSurplus()) {
      reason = CloseReason.SURPLUS;
    } else if (reason == null && yieldsToAnotherKey(slot.group)) {
      reason = CloseReason.EVICTED;
    }
    if (reason != null) {
      retire(slot, Slot.LENT, reason);
    } else {
      slot.holder = null;
      place(slot);
    }
  }

  /** Gives a slot in the lent state to a waiter, or shelves it. */
  void place(Slot<R> slot) {
    if (gate == Gate.OPEN) {
      slot.group.offer(slot, clock.exact());
    } else {
      slot.group.shelve(slot, Slot.LENT);
    }
  }

  /** Keys take turns by the age of their oldest waiters, so none starves. */
  private boolean yieldsToAnotherKey(Group<R> group) {
    Waiter<R> other = starving.get();
    if (other == null || other.group == group || other.isSettled()) {
      return false;
    }
    Waiter<R> own = group.oldest();
    long lead = (own == null ? clock.exact() : own.since) - other.since;
    boolean due = lead >= EVICTION_NANOS || (own == null && other.group.slots().length == 0);
    return due && starving.compareAndSet(other, null);
  }

  /** Takes back a lent slot and closes its resource. Any thread may call this, more than once. */
  public void discard(Slot<R> slot, CloseReason reason) {
    meters.returned(slot);
    slot.condemn(reason); // In case its holder has just put it back.
    if (!retire(slot, Slot.LENT, reason)) {
      retire(slot, Slot.IDLE, reason);
    }
  }

  boolean retire(Slot<R> slot, int from, CloseReason reason) {
    if (!slot.move(from, Slot.RETIRED)) {
      return false;
    }
    meters.closed(reason);
    keeper.close(slot, reason);
    return true;
  }

  /** Has every resource validated before its next use. */
  public void suspectAll() {
    epoch.incrementAndGet();
    keeper.signal();
  }

  /** Closes idle resources now, lent ones on return, and those being opened on arrival. */
  public void retireAll() {
    keeper.condemnAll(CloseReason.RETIRED);
  }

  /** Forgets refused logins, so that they are tried again at once. */
  public void retryNow() {
    keeper.post(() -> groups.values().forEach(group -> group.backoff.clear()));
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
    groups.values().forEach(Group::wakeOldest);
  }

  /** Suspends the pool and closes everything that comes back, until {@link #resume()}. */
  public void startDraining() {
    setGate(Gate.DRAINING);
    retireAll();
  }

  /** Waits until nothing is open or being opened. */
  public boolean awaitEmpty(Duration timeout) throws InterruptedException {
    return keeper.awaitEmpty(timeout);
  }

  /** Refuses new borrowers and starts closing. Follow with {@link #finishClosing}. */
  public void startClosing() {
    setGate(Gate.CLOSED);
    groups.values().forEach(group -> group.failWaiters(failure(Kind.CLOSED, group), Limits.NEVER));
    keeper.condemnAll(CloseReason.SHUTDOWN);
  }

  /** Lets borrowers finish within the time, then closes what they hold and ends the threads. */
  public void finishClosing(Duration grace) {
    keeper.stop(grace);
  }

  private synchronized void setGate(Gate next) {
    if (gate != Gate.CLOSED) {
      gate = next;
    }
    keeper.signal();
  }

  /** Runs a task on one of the pool's workers. */
  public <T> Future<T> inBackground(Callable<T> task) {
    return keeper.submit(task);
  }

  public boolean isSuspended() {
    return gate == Gate.SUSPENDED || gate == Gate.DRAINING;
  }

  /** Tells whether the last attempt to open a resource found nobody there. */
  public boolean isFailing() {
    return breaker.backoff.failures() > 0;
  }

  public boolean isClosed() {
    return gate == Gate.CLOSED;
  }

  /** Tells whether borrowers of the home key can expect to be served. */
  public boolean isReady() {
    if (gate != Gate.OPEN || breaker.shutsOut(home)) {
      return false;
    }
    boolean untried = limits.warm() > 0 && meters.connects.totalMicros() == 0;
    return keeper.live() > 0 || !(untried || isFailing() || home.backoff.failures() > 0);
  }

  public Meters meters() {
    return meters;
  }

  public List<Slot<R>> lentSlots() {
    return slots.stream().filter(slot -> slot.isLent() && slot.holder != null).toList();
  }

  /** Returns how many resources are open, being opened or being closed. */
  public int size() {
    return keeper.counted();
  }

  /** Returns how many borrowers hold or await a resource. */
  public int demand() {
    return lentSlots().size() + waiting.get();
  }

  public Map<Figure, Long> figures() {
    return Census.of(this, keeper.borrows());
  }
}
