package io.cistern.pool;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CloseReason;
import io.cistern.Figure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The pool alone, on counters for resources and a clock that moves only when told. */
class PoolTest {
  private static final long FOREVER = MINUTES.toNanos(1000);

  private final class Thing extends Slot {
    final Object key;
    final AtomicInteger holders = new AtomicInteger();

    Thing(Object key) {
      this.key = key;
    }

    @Override
    protected boolean validate(long timeoutNanos) {
      validations.incrementAndGet();
      return true;
    }

    @Override
    protected void close(CloseReason reason) {
      open.decrementAndGet();
    }

    @Override
    protected void inspect(long time) {}
  }

  private final AtomicLong now = new AtomicLong(Long.MAX_VALUE - 5); // nanoTime may wrap.
  private final AtomicInteger open = new AtomicInteger();
  private final AtomicInteger peak = new AtomicInteger();
  private final AtomicInteger validations = new AtomicInteger();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private volatile Gatekeeper gatekeeper = key -> {};
  private Pool pool;

  private interface Gatekeeper {
    void admit(Object key) throws OpenFailure;
  }

  private void start(int cap, int minIdle, Clock clock) {
    Limits limits =
        new Limits(
            cap,
            minIdle,
            cap,
            0,
            0,
            100,
            FOREVER,
            MINUTES.toNanos(5),
            0,
            MINUTES.toNanos(10),
            MINUTES.toNanos(30),
            Limits.NEVER,
            SECONDS.toNanos(1),
            FOREVER,
            false);
    Opener things =
        key -> {
          gatekeeper.admit(key);
          peak.accumulateAndGet(open.incrementAndGet(), Math::max);
          return new Thing(key);
        };
    pool = new Pool(limits, things, clock);
    pool.start();
  }

  @AfterEach
  void closingLeavesNothingOpen() {
    threads.shutdownNow();
    pool.startClosing();
    pool.finishClosing(Duration.ofMinutes(1));
    assertThat(open).hasValue(0);
  }

  private static void await(Callable<Boolean> condition) {
    Awaitility.await().pollInterval(Duration.ofMillis(5)).atMost(1, MINUTES).until(condition);
  }

  private void advance(long nanos) {
    now.addAndGet(nanos);
    pool.keeper.signal();
    await(() -> pool.clock.coarse() == pool.clock.exact());
  }

  private Thing borrow(Object key, long timeout) throws BorrowFailure {
    return (Thing) pool.borrow(key, timeout, Pool.NEVER_CALLED_OFF);
  }

  private long figure(Figure figure) {
    return pool.figures().get(figure);
  }

  @Test
  void aWaiterPastTheBoundIsNotOvertaken() throws Exception {
    start(1, 0, new Clock(now::get));
    Thing slot = borrow(Pool.HOME, FOREVER);
    Future<Thing> waiter = threads.submit(() -> borrow(Pool.HOME, FOREVER));
    await(() -> pool.home.oldest() != null);
    advance(Group.OVERTAKING_NANOS);
    pool.release(slot);
    assertThatThrownBy(() -> borrow(Pool.HOME, 0)).hasMessage("TIMEOUT");
    pool.release(waiter.get());
  }

  @Test
  void aWaiterThatAReturnJustMissedFindsTheSlotByItself() throws Exception {
    start(1, 0, new Clock(now::get));
    Thing slot = borrow(Pool.HOME, FOREVER);
    // Asked between the waiter's last look and its sleep. The clock stands, so no sweep helps.
    BooleanSupplier returnUnannounced =
        () -> {
          if (slot.isLent()) {
            slot.letGo();
          }
          return false;
        };
    Future<Slot> waiter = threads.submit(() -> pool.borrow(Pool.HOME, FOREVER, returnUnannounced));
    assertThat(waiter.get(30, SECONDS)).isSameAs(slot);
    pool.release(slot);
  }

  @Test
  void aWaiterThatNapsFindsTheNextReturnByItself() throws Exception {
    start(1, 0, new Clock(now::get));
    Thing slot = borrow(Pool.HOME, FOREVER);
    pool.home.join(); // The first waiter would look again anyway.
    AtomicInteger looks = new AtomicInteger();
    // Asked after each look. The return wakes nobody, as it would not during a nap.
    BooleanSupplier wakeInVainThenReturn =
        () -> {
          if (looks.incrementAndGet() > Waiter.FUTILE_BEFORE_A_NAP) {
            slot.letGo();
          } else {
            pool.home.wakeOldest();
          }
          return false;
        };
    Future<Slot> waiter =
        threads.submit(() -> pool.borrow(Pool.HOME, FOREVER, wakeInVainThenReturn));
    assertThat(waiter.get(30, SECONDS)).isSameAs(slot);
    pool.release(slot);
  }

  @Test
  void onlyAResourceUnprovenForTooLongIsValidated() throws Exception {
    start(1, 0, new Clock(now::get));
    pool.release(borrow(Pool.HOME, FOREVER));
    advance(SECONDS.toNanos(1) - 1);
    pool.release(borrow(Pool.HOME, FOREVER));
    assertThat(validations).hasValue(0);
    advance(1);
    pool.release(borrow(Pool.HOME, FOREVER));
    assertThat(validations).hasValue(1);
  }

  @Test
  void lifetimesAreSpreadOutAndNeverEndALoan() throws Exception {
    start(60, 0, new Clock(now::get));
    List<Thing> lent = new ArrayList<>();
    while (lent.size() < 60) {
      lent.add(borrow(Pool.HOME, FOREVER));
    }
    advance(SECONDS.toNanos(28 * 60 + 30));
    await(() -> lent.stream().anyMatch(Slot::isCondemned));
    assertThat(lent).anyMatch(slot -> !slot.isCondemned());
    advance(SECONDS.toNanos(90));
    await(() -> lent.stream().allMatch(Slot::isCondemned));
    assertThat(open).hasValue(60);
    lent.forEach(pool::release);
    assertThat(figure(Figure.CLOSED_LIFETIME)).isEqualTo(60);
  }

  @Test
  void anAttemptThatHangsKeepsItsPlaceButStopsNoOther() throws Exception {
    Semaphore hang = new Semaphore(0);
    gatekeeper = key -> hang.acquireUninterruptibly();
    start(2, 1, new Clock(now::get));
    try {
      await(hang::hasQueuedThreads);
      gatekeeper = key -> {};
      advance(MINUTES.toNanos(5));
      await(() -> figure(Figure.FAILED_CONNECTS) == 1);
      advance(SECONDS.toNanos(1));
      await(pool::isReady);
      assertThat(pool.size()).isEqualTo(2);
    } finally {
      hang.release();
    }
  }

  @Test
  void oneKeyThatCannotConnectDoesNotKeepTheBreakerOpen() throws Exception {
    gatekeeper =
        key -> {
          if (key != Pool.HOME) {
            throw new OpenFailure(OpenFailure.Kind.DOWN, new Exception("no answer"));
          }
        };
    start(2, 0, new Clock(System::nanoTime));
    assertThatThrownBy(() -> borrow("unlucky", SECONDS.toNanos(1)))
        .isInstanceOf(BorrowFailure.class);
    await(() -> figure(Figure.OPENED) > 0 && !pool.isFailing());
    pool.release(borrow(Pool.HOME, FOREVER));
  }

  @Test
  void anInterruptedOrLateBorrowerValidatesNothing() throws Exception {
    start(1, 0, new Clock(now::get));
    pool.release(borrow(Pool.HOME, FOREVER));
    advance(SECONDS.toNanos(1));
    Thread.currentThread().interrupt();
    try {
      assertThatThrownBy(() -> borrow(Pool.HOME, FOREVER)).hasMessage("INTERRUPTED");
    } finally {
      Thread.interrupted();
    }
    assertThatThrownBy(() -> borrow(Pool.HOME, 0)).hasMessage("TIMEOUT");
    assertThat(validations).hasValue(0);
    assertThat(figure(Figure.PHYSICAL_IDLE)).isEqualTo(1);
  }

  @Test
  void theWordOfOneLoanCannotEndALaterOne() throws Exception {
    start(1, 0, new Clock(now::get));
    Thing slot = borrow(Pool.HOME, FOREVER);
    int first = slot.word;
    Future<Thing> waiter = threads.submit(() -> borrow(Pool.HOME, FOREVER));
    await(() -> pool.home.oldest() != null);
    advance(Group.OVERTAKING_NANOS);
    pool.release(slot);
    assertThat(waiter.get()).isSameAs(slot);
    assertThat(pool.discard(slot, first, CloseReason.UNCLEAN)).isFalse();
    assertThat(pool.discard(slot, slot.word, CloseReason.UNCLEAN)).isTrue();
  }

  @Test
  void theKeeperMakesUpForALostWakeUp() throws Exception {
    start(1, 0, new Clock(System::nanoTime));
    Thing slot = borrow(Pool.HOME, FOREVER);
    pool.home.join(); // The first waiter would look again by itself.
    Future<Thing> waiter = threads.submit(() -> borrow(Pool.HOME, FOREVER));
    await(() -> pool.home.oldest() != null);
    slot.letGo();
    assertThat(waiter.get(30, SECONDS)).isSameAs(slot);
    pool.release(slot);
  }

  @Test
  void aSlotWhoseRetirementAReturnHasUndoneIsLentToNobody() throws Exception {
    start(1, 0, new Clock(now::get));
    Thing slot = borrow(Pool.HOME, FOREVER);
    int word = slot.word;
    slot.closing = true; // Keeps the keeper from it for now.
    assertThat(pool.discard(slot, word, CloseReason.UNCLEAN)).isTrue();
    slot.word = word;
    pool.home.shelve(slot);
    assertThatThrownBy(() -> borrow(Pool.HOME, 0)).hasMessage("TIMEOUT");
    assertThat(figure(Figure.CLOSED)).isEqualTo(1);
    slot.closing = false;
  }

  @Test
  void anAbandonedSlotIsReplaced() throws Exception {
    start(1, 0, new Clock(System::nanoTime));
    Thing slot = borrow(Pool.HOME, FOREVER);
    slot.abandoned = slot.word;
    Thing next = borrow(Pool.HOME, MINUTES.toNanos(1));
    pool.release(next);
    assertThat(next).isNotSameAs(slot);
    assertThat(peak).hasValue(1);
  }

  @Test
  void anIdlePoolSleepsUntilABorrowerComes() throws Exception {
    start(1, 1, new Clock(System::nanoTime));
    await(() -> pool.asleep && pool.isReady());
    Thing slot = borrow(Pool.HOME, FOREVER);
    await(() -> pool.meters.load().summary(0).peakDemand() == 1);
    pool.release(slot);
    await(() -> pool.asleep);
  }

  @Test
  void keysWithoutAResourceAreForgotten() throws Exception {
    start(3, 0, new Clock(System::nanoTime));
    for (int key = 0; key < 500; key++) {
      pool.release(borrow(key, FOREVER));
    }
    await(() -> pool.groups.size() <= 1 + 3);
    assertThat(peak).hasValue(3);
  }

  @Test
  void manyKeysUnderStressNeverShareAResourceOrPassTheCap() throws Exception {
    start(4, 2, new Clock(System::nanoTime));
    List<Future<?>> borrowers = new ArrayList<>();
    for (int seed = 0; seed < 12; seed++) {
      Random random = new Random(seed);
      borrowers.add(threads.submit(() -> borrowAtRandom(random, 1500)));
    }
    for (Future<?> borrower : borrowers) {
      borrower.get(2, MINUTES); // A lost wake-up, or a starved key, would wait for ever.
    }
    assertThat(peak).hasValueLessThanOrEqualTo(4);
    await(() -> figure(Figure.BORROWS) == 12 * 1500 && figure(Figure.PHYSICAL_IN_USE) == 0);
  }

  private Void borrowAtRandom(Random random, int times) throws BorrowFailure {
    for (int i = 0; i < times; i++) {
      Object key = random.nextInt(4) > 0 ? Pool.HOME : "user " + random.nextInt(6);
      Thing slot = borrow(key, FOREVER);
      assertThat(slot.key).isEqualTo(key);
      assertThat(slot.holders.incrementAndGet()).isEqualTo(1);
      int chance = random.nextInt(200);
      if (chance == 0) {
        pool.retireAll();
      } else if (chance == 1) {
        pool.suspectAll();
      }
      slot.holders.decrementAndGet();
      if (chance == 2) {
        pool.discard(slot, slot.word, CloseReason.BROKEN);
      } else {
        pool.release(slot);
      }
    }
    return null;
  }
}
