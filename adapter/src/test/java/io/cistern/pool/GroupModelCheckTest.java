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
  private static final class Thing extends SlotWord {
    final AtomicInteger holders = new AtomicInteger(1);
  }

  private final Group<Thing> group = new Group<>("key", new Thing[0], false);
  private final List<Waiter<Thing>> waiters = new CopyOnWriteArrayList<>();
  private final List<Thing> lent = List.of(lentSlot(), lentSlot());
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

  private Thing lentSlot() {
    Thing slot = new Thing();
    slot.move(Slot.KEPT, Slot.LENT);
    group.add(slot);
    return slot;
  }

  private Thing nextToReturn() {
    int index = returned.getAndIncrement();
    if (index >= lent.size()) {
      return null;
    }
    lent.get(index).holders.decrementAndGet();
    return lent.get(index);
  }

  @Operation
  public void returnToTheShelf() {
    Thing slot = nextToReturn();
    if (slot != null) {
      group.shelve(slot);
    }
  }

  @Operation
  public void returnToAnOverdueWaiter() {
    Thing slot = nextToReturn();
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
    Waiter<Thing> impatient = enqueue();
    look(enqueue());
    impatient.leave();
    group.dequeue();
  }

  private Waiter<Thing> enqueue() {
    group.join();
    Waiter<Thing> waiter = new Waiter<>(0);
    group.enqueue(waiter);
    waiters.add(waiter);
    return waiter;
  }

  private void look(Waiter<Thing> waiter) {
    Thing slot = group.poll(waiter);
    hold(slot);
    if (slot != null) {
      group.dequeue();
    }
  }

  private void hold(Thing slot) {
    if (slot != null && slot.holders.incrementAndGet() != 1) {
      shared.set(true);
    }
  }

  @Validate
  public void checkTheEnd() {
    int woken = 0;
    for (Waiter<Thing> waiter : waiters) {
      // One that was given a slot has been unparked, and passes the wake-up on as it goes.
      woken += (waiter.isSettled() ? waiter.slot() != null : waiter.woken) ? 1 : 0;
    }
    if (woken == 0 && group.oldest() != null && group.hasIdle()) {
      throw new AssertionError("a wake-up was lost");
    }
    for (Thing slot : lent) {
      int holders = slot.holders.get();
      for (Waiter<Thing> waiter : waiters) {
        holders += waiter.isSettled() && waiter.slot() == slot ? 1 : 0;
      }
      if (shared.get() || holders != (slot.isLent() ? 1 : 0)) {
        throw new AssertionError("a slot in state " + slot.state() + " has holders: " + holders);
      }
    }
  }
}
