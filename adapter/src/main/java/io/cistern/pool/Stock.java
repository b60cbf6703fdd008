package io.cistern.pool;

import io.cistern.CloseReason;
import io.cistern.Figure;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/** What a pool has, and the moves that its borrowers and its keeper both make. */
abstract class Stock {
  enum Gate {
    OPEN,
    /** Open only to those whom others may be waiting for, so that all loans can end. */
    HELD,
    /** Held, and all loans have ended. */
    SEALED,
    SUSPENDED,
    /** Suspended, and closing whatever comes back. */
    DRAINING,
    CLOSED
  }

  /** A waiter for whom a slot of another key is to be closed on its return. */
  record Starving(Group<?> group, Waiter<?> waiter) {}

  /** The key of the resources that are kept warm. */
  public static final Object HOME = new Object();

  /** How much longer another key's waiter must have waited before a resource is closed for it. */
  static final long EVICTION_NANOS = 50_000_000;

  final Opener opener;
  final Clock clock;
  final Meters meters;
  final Background.Job keeper = new Background.Job();
  final Group<Slot> home = newGroup(HOME);
  final Map<Object, Group<Slot>> groups = new ConcurrentHashMap<>(Map.of(HOME, home));

  /** Every slot that is not yet closed. The keeper alone changes it. */
  final CopyOnWriteArrayList<Slot> slots = new CopyOnWriteArrayList<>();

  final AtomicLong loansOfClosedSlots = new AtomicLong();
  final AtomicInteger waiting = new AtomicInteger();

  /** How many of the waiters come before all others. */
  final AtomicInteger urgent = new AtomicInteger();

  final AtomicReference<@Nullable Starving> starving = new AtomicReference<>();

  /** A slot validated in an earlier epoch is suspect. */
  final AtomicInteger epoch = new AtomicInteger();

  /** Raised whenever all slots are condemned, to catch those still being opened. */
  final AtomicInteger generation = new AtomicInteger();

  final Breaker breaker = new Breaker(epoch);
  volatile Gate gate = Gate.OPEN;
  volatile Limits limits;

  /** The resources that are open, being opened or being closed, as the keeper last counted. */
  volatile int counted;

  /** Whether a return must ask if the pool has too many slots, or too many idle ones. */
  volatile boolean trimming;

  /** How many resources may be in service, if adaptive sizing allows fewer than the cap. */
  volatile int allowed = Integer.MAX_VALUE;

  /** How many of the next returns are to be set aside. */
  final AtomicInteger excess = new AtomicInteger();

  /** Whether all that are allowed are in service, so that a waiter is no news to the keeper. */
  volatile boolean throttled;

  /** Until when the queue has no limit, since a move has filled it. */
  volatile long queueIsFreeUntil;

  /** Whether the keeper has stopped looking, so that a borrower must wake it. */
  volatile boolean asleep;

  /** Whether borrowers want more states than there are resources, so that another would help. */
  volatile boolean spareWanted;

  /** Whether the home key has only makeshift resources, so that the keeper looks for better. */
  volatile boolean makesDo;

  Stock(Limits limits, Opener opener, Clock clock) {
    this.limits = limits;
    this.opener = opener;
    this.clock = clock;
    this.meters = new Meters(clock);
  }

  private static Group<Slot> newGroup(Object key) {
    return new Group<>(key, new Slot[0], key == HOME);
  }

  final Group<Slot> groupOf(Object key) {
    Group<Slot> group = groups.get(key);
    return group != null ? group : groups.computeIfAbsent(key, Stock::newGroup);
  }

  /** Gives a slot in the lent state to a waiter, or shelves it. */
  final void place(Slot slot) {
    if (gate == Gate.OPEN) {
      slot.group.offer(slot, clock.exact());
    } else {
      slot.group.shelve(slot);
    }
  }

  final boolean needsValidation(Slot slot, long now) {
    long allowed = limits.validateAfterIdle();
    return slot.epoch != epoch.get() || allowed == 0 || now - slot.provenAt >= allowed;
  }

  /** Validates an owned slot, and retires it if it fails. */
  final boolean validate(Slot slot, int state, long allowed) {
    int before = epoch.get();
    long start = clock.exact();
    if (slot.validate(Math.min(allowed, limits.validationTimeout()))) {
      slot.epoch = before;
      slot.provenAt = start;
      return true;
    }
    meters.count(Figure.FAILED_VALIDATIONS);
    // Siblings that were suspect along with this one need not be suspected again.
    epoch.compareAndSet(slot.epoch, slot.epoch + 1);
    retire(slot, state, CloseReason.BROKEN);
    return false;
  }

  final boolean retire(Slot slot, int from, CloseReason reason) {
    int word = slot.word;
    return Slot.stateOf(word) == from && retireAt(slot, word, reason);
  }

  /** Closes a slot's resource, unless its {@link SlotWord#word} has moved on. Any thread may. */
  public final boolean discard(Slot slot, int word, CloseReason reason) {
    int state = Slot.stateOf(word);
    if (slot.word != word || state == Slot.IDLE || state == Slot.RETIRED) {
      return false;
    }
    slot.condemn(reason); // First, so that a return which undoes the retirement lends it to nobody.
    boolean retired = retireAt(slot, word, reason);
    if (retired) {
      meters.returned(slot);
    }
    return retired;
  }

  private boolean retireAt(Slot slot, int word, CloseReason reason) {
    if (!slot.retireAt(word)) {
      return false;
    }
    // No call may come before this, or a full stack would leave the slot retired and never closed.
    synchronized (slot) {
      if (slot.retiredAs != null) {
        return true;
      }
      slot.retiredAs = reason;
    }
    meters.closed(reason);
    keeper.signal();
    return true;
  }

  final void condemn(Slot slot, CloseReason reason) {
    slot.condemn(reason);
    retire(slot, Slot.IDLE, reason);
  }

  final BorrowFailure failure(BorrowFailure.Kind kind, Group<?> group) {
    OpenFailure outage = breaker.backoff.last();
    return new BorrowFailure(kind, outage != null ? outage : group.backoff.last());
  }

  /** Counts the loans so far. The sum can miss a slot that is just closing. */
  final long loans() {
    long sum = loansOfClosedSlots.get();
    for (Slot slot : slots) {
      sum += slot.borrows;
    }
    return sum;
  }

  /** Counts the slots that are not retired. */
  final int live() {
    int live = 0;
    for (Slot slot : slots) {
      live += slot.state() == Slot.RETIRED ? 0 : 1;
    }
    return live;
  }

  final int inService() {
    int serving = 0;
    for (Slot slot : slots) {
      serving += slot.state() == Slot.RETIRED || slot.aside ? 0 : 1;
    }
    return serving;
  }

  /** Takes an owned or idle slot out of service. It stays open, and is the keeper's. */
  final boolean setAside(Slot slot, int from) {
    boolean moved = slot.move(from, Slot.KEPT);
    if (moved) {
      slot.aside = true;
    }
    return moved;
  }

  final int idle() {
    int idle = 0;
    for (Slot slot : slots) {
      int state = slot.state();
      idle += state == Slot.IDLE || state == Slot.KEPT ? 1 : 0;
    }
    return idle;
  }

  final boolean shutsOut(Group<Slot> group) {
    return isFailing() && breaker.shutsOut(group, clock.exact(), limits.breakerDelay());
  }

  final boolean admits(boolean isUrgent) {
    Gate now = gate;
    return now == Gate.OPEN || (now == Gate.HELD && isUrgent);
  }

  final boolean isFull() {
    return counted >= limits.cap();
  }

  public final boolean isSuspended() {
    return gate == Gate.SUSPENDED || gate == Gate.DRAINING;
  }

  /** Tells whether the last attempt to open a resource found nobody there. */
  public final boolean isFailing() {
    return breaker.backoff.failures() > 0;
  }

  public final boolean isClosed() {
    return gate == Gate.CLOSED;
  }

  /** Tells whether borrowers of the home key can expect to be served in full, and now. */
  public final boolean isReady() {
    if (isSuspended() || isClosed() || makesDo || breaker.shutsOut(home, clock.exact(), 0)) {
      return false;
    }
    boolean untried = limits.warm() > 0 && meters.connects.totalMicros() == 0;
    return live() > 0 || !(untried || isFailing() || home.backoff.failures() > 0);
  }
}
