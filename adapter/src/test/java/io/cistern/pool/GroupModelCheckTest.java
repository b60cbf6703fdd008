package io.cistern.pool;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Test;

/**
 * Has Lincheck explore interleavings of the lock-free core, on two slots that start out lent. A
 * borrower that would park stops there instead; in the end none may be asleep beside an idle slot.
 */
public class GroupModelCheckTest {
  @SuppressWarnings("unchecked")
  private final Group<Slot<AtomicInteger>> group =
      new Group<>("key", (Slot<AtomicInteger>[]) new Slot<?>[0]);

  private final List<Waiter<Slot<AtomicInteger>>> waiters = new CopyOnWriteArrayList<>();
  private final List<Slot<AtomicInteger>> lent = List.of(lentSlot(), lentSlot());
  private final AtomicInteger returned = new AtomicInteger();
  private final AtomicBoolean shared = new AtomicBoolean();

  @Test
  void noSlotHasTwoHoldersAndNoWakeUpIsLost() {
    new ModelCheckingOptions()
        .iterations(30)
        .invocationsPerIteration(150)
        .threads(3)
        .actorsPerThread(1)
        .actorsBefore(0)
        .actorsAfter(0)
        .check(GroupModelCheckTest.class);
  }

  /** The resource counts its holders. */
  private Slot<AtomicInteger> lentSlot() {
    Slot<AtomicInteger> slot = new Slot<>(new AtomicInteger(1), group, 0, 1);
    slot.move(Slot.KEPT, Slot.LENT);
    group.add(slot);
    return slot;
  }

  private Slot<AtomicInteger> nextToReturn() {
    int index = returned.getAndIncrement();
    if (index >= lent.size()) {
      return null;
    }
    lent.get(index).resource.decrementAndGet();
    return lent.get(index);
  }

  @Operation
  public void returnToTheShelf() {
    Slot<AtomicInteger> slot = nextToReturn();
    if (slot != null) {
      group.shelve(slot, Slot.LENT);
    }
  }

  @Operation
  public void returnToAnOverdueWaiter() {
    Slot<AtomicInteger> slot = nextToReturn();
    if (slot != null) {
      group.offer(slot, Group.OVERTAKING_NANOS);
    }
  }

  @Operation
  public void overtake() {
    hold(group.take());
  }

  @Operation
  public void queueAndLook() {
    look(enqueue());
  }

  @Operation
  public void giveUpWhileAnotherQueues() {
    Waiter<Slot<AtomicInteger>> impatient = enqueue();
    look(enqueue());
    impatient.leave();
    group.dequeue();
  }

  private Waiter<Slot<AtomicInteger>> enqueue() {
    group.join();
    Waiter<Slot<AtomicInteger>> waiter = new Waiter<>(0);
    group.enqueue(waiter);
    waiters.add(waiter);
    return waiter;
  }

  private void look(Waiter<Slot<AtomicInteger>> waiter) {
    Slot<AtomicInteger> slot = group.poll(waiter);
    hold(slot);
    if (slot != null) {
      group.dequeue();
    }
  }

  private void hold(Slot<AtomicInteger> slot) {
    if (slot != null && slot.resource.incrementAndGet() != 1) {
      shared.set(true);
    }
  }

  @Validate
  public void checkTheEnd() {
    int woken = 0;
    for (Waiter<Slot<AtomicInteger>> waiter : waiters) {
      // One that was given a slot has been unparked, and passes the wake-up on as it goes.
      woken += (waiter.isSettled() ? waiter.slot() != null : waiter.woken) ? 1 : 0;
    }
    if (woken == 0 && group.oldest() != null && group.hasIdle()) {
      throw new AssertionError("a wake-up was lost");
    }
    for (Slot<AtomicInteger> slot : lent) {
      int holders = slot.resource.get();
      for (Waiter<Slot<AtomicInteger>> waiter : waiters) {
        holders += waiter.isSettled() && waiter.slot() == slot ? 1 : 0;
      }
      if (shared.get() || holders != (slot.isLent() ? 1 : 0)) {
        throw new AssertionError("a slot in state " + slot.state() + " has holders: " + holders);
      }
    }
  }
}
