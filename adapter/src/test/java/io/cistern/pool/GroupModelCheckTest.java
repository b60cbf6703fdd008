package io.cistern.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jetbrains.lincheck.Lincheck;
import org.junit.jupiter.api.Test;

/**
 * Has Lincheck explore the interleavings of the lock-free core. A thread that would park stops
 * there instead, and the end state must leave no such thread asleep beside an idle slot.
 */
class GroupModelCheckTest {
  private static final int INTERLEAVINGS = 1500;
  private static final long EARLY = 0;
  private static final long OVERDUE = Group.OVERTAKING_NANOS;

  /** One group, and who holds each of its slots. */
  private static final class World {
    final Group<AtomicInteger> group = new Group<>("key");
    final List<Waiter<AtomicInteger>> waiters = new ArrayList<>();

    Slot<AtomicInteger> lentSlot() {
      Slot<AtomicInteger> slot = new Slot<>(new AtomicInteger(), group, 0, 1);
      slot.move(Slot.KEPT, Slot.LENT);
      group.add(slot);
      return slot;
    }

    Waiter<AtomicInteger> enqueue() {
      group.join();
      Waiter<AtomicInteger> waiter = group.enqueue(0);
      synchronized (waiters) {
        waiters.add(waiter);
      }
      return waiter;
    }

    /** Queues and looks once, as a borrower does before it parks. */
    void borrow() {
      Waiter<AtomicInteger> waiter = enqueue();
      hold(group.poll(waiter));
      if (waiter.isSettled()) {
        hold(waiter.outcome().slot());
        group.dequeue();
      }
    }

    void hold(Slot<AtomicInteger> slot) {
      if (slot != null && slot.resource.incrementAndGet() != 1) {
        throw new AssertionError("two holders");
      }
    }

    void check() {
      Waiter<AtomicInteger> oldest = group.oldest();
      boolean asleep = oldest != null && waiters.stream().noneMatch(w -> !w.isSettled() && w.woken);
      if (asleep && group.hasIdle()) {
        throw new AssertionError("lost wake-up");
      }
      for (Slot<AtomicInteger> slot : group.slots()) {
        long given =
            waiters.stream().filter(w -> w.isSettled() && w.outcome().slot() == slot).count();
        long holders = Math.max(given, slot.resource.get());
        if (holders != (slot.isLent() ? 1 : 0)) {
          throw new AssertionError("a slot in state " + slot.state() + " has holders: " + holders);
        }
      }
    }
  }

  private interface Scenario {
    List<Runnable> threads(World world);
  }

  private static void explore(Scenario scenario) {
    Lincheck.runConcurrentTest(
        INTERLEAVINGS,
        () -> {
          World world = new World();
          List<Thread> threads = scenario.threads(world).stream().map(Thread::new).toList();
          threads.forEach(Thread::start);
          try {
            for (Thread thread : threads) {
              thread.join();
            }
          } catch (InterruptedException e) {
            throw new AssertionError(e);
          }
          world.check();
          assertThat(world.group.waiting.get()).isNotNegative();
        });
  }

  @Test
  void aReturnOnTheFastPathWakesABorrowerWhoIsJustQueueing() {
    explore(
        world -> {
          Slot<AtomicInteger> slot = world.lentSlot();
          return List.of(() -> world.group.shelve(slot, Slot.LENT), world::borrow, world::borrow);
        });
  }

  @Test
  void aHandOverAndAnOvertakerNeverShareASlot() {
    explore(
        world -> {
          Slot<AtomicInteger> first = world.lentSlot();
          Slot<AtomicInteger> second = world.lentSlot();
          return List.of(
              () -> {
                world.group.offer(first, EARLY);
                world.group.offer(second, OVERDUE);
              },
              world::borrow,
              () -> world.hold(world.group.take()));
        });
  }

  @Test
  void aWaiterWhoGivesUpPassesItsWakeUpOn() {
    explore(
        world -> {
          Slot<AtomicInteger> slot = world.lentSlot();
          Waiter<AtomicInteger> impatient = world.enqueue();
          return List.of(
              () -> world.group.offer(slot, EARLY),
              () -> {
                impatient.leave();
                world.group.dequeue();
              },
              world::borrow);
        });
  }
}
