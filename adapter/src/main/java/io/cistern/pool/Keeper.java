package io.cistern.pool;

import io.cistern.CloseReason;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The pool's own thread. It ticks the clock and decides what to open, check and close, and never
 * blocks: workers do the I/O and post their results back.
 *
 * <p>A resource counts against the cap from before it is opened until after it is closed. Each
 * worker serves one such resource, so the cap bounds the threads too.
 */
final class Keeper<R> {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final long SWEEP_NANOS = 100_000_000;
  private static final int SWEEPS_PER_TIDYING = 10;
  private static final Duration LAST_CLOSES = Duration.ofSeconds(3);

  private final Pool<R> pool;
  private final Growth<R> growth;
  private final Threads threads;
  private final Thread thread;
  private final ExecutorService workers;
  private final Queue<Runnable> inbox = new ConcurrentLinkedQueue<>();
  private final Queue<CountDownLatch> awaitingEmpty = new ConcurrentLinkedQueue<>();

  /** Slots that are not retired. Falls at once on retirement, for returners to go by. */
  private final AtomicInteger live = new AtomicInteger();

  /** Raised whenever all slots are condemned, to catch those still being opened. */
  private final AtomicInteger generation = new AtomicInteger();

  private final AtomicLong borrowsReported = new AtomicLong();
  private volatile long borrowsOfClosedSlots;
  private volatile int counted;
  private volatile boolean signalled;
  private volatile boolean forcing;
  private long sweptAt;
  private long sweeps;

  Keeper(String name, Pool<R> pool) {
    this.pool = pool;
    this.growth = new Growth<>(pool, this);
    this.threads = new Threads("cistern-" + name);
    this.thread = threads.newThread(this::run);
    this.workers =
        new ThreadPoolExecutor(
            0, Integer.MAX_VALUE, 5, TimeUnit.SECONDS, new SynchronousQueue<>(), threads);
  }

  void start() {
    thread.start();
  }

  void signal() {
    if (!signalled) {
      signalled = true;
      LockSupport.unpark(thread);
    }
  }

  void post(Runnable task) {
    inbox.add(task);
    signal();
  }

  <T> Future<T> submit(Callable<T> task) {
    return workers.submit(task);
  }

  /** Runs I/O on a worker; here instead if the machine has no thread to give. */
  void work(Runnable task) {
    try {
      workers.execute(task);
    } catch (OutOfMemoryError noThread) {
      task.run();
    }
  }

  private void run() {
    while (!pool.isClosed() || counted > 0) {
      signalled = false;
      try {
        step(pool.clock.tick());
      } catch (RuntimeException | Error e) {
        // Without this thread the pool would never heal, so it outlives any one failure.
        LOG.log(Level.ERROR, "Housekeeping failed and goes on", e);
      }
      if (!signalled) {
        Thread.interrupted();
        LockSupport.parkNanos(this, Clock.TICK_NANOS);
      }
    }
    workers.shutdown();
    releaseAwaitingEmpty();
  }

  private void step(long now) {
    for (Runnable task = inbox.poll(); task != null; task = inbox.poll()) {
      task.run();
    }
    if (now - sweptAt >= SWEEP_NANOS) {
      sweptAt = now;
      sweep(now);
    }
    growth.step(now);
    Limits limits = pool.limits;
    pool.trimming = counted > limits.cap() || limits.maxIdle() < limits.cap();
    if (counted == 0) {
      releaseAwaitingEmpty();
    }
  }

  private void sweep(long now) {
    Limits limits = pool.limits;
    int idle = idle();
    for (Slot<R> slot : pool.slots) {
      if (now - slot.openedAt >= (long) ((double) limits.maxLifetime() * slot.lifeShare)) {
        condemn(slot, CloseReason.LIFETIME);
      }
      if (slot.isLent() && forcing) {
        pool.retire(slot, Slot.LENT, CloseReason.SHUTDOWN);
      } else if (slot.isLent() && slot.holder != null) {
        pool.resources.inspect(slot, now);
      } else if (slot.state() == Slot.IDLE && sweepIdle(slot, idle, now)) {
        idle--;
      }
    }
    pool.meters.rotateIfDue(now);
    if (++sweeps % SWEEPS_PER_TIDYING == 0) {
      pool.groups.values().forEach(Group::tidy);
    }
    pool.groups.values().removeIf(this::dropIfUnused);
  }

  /** Returns whether it retired the slot. */
  private boolean sweepIdle(Slot<R> slot, int idle, long now) {
    Limits limits = pool.limits;
    CloseReason reason = slot.condemned;
    if (reason == null && slot.group.waiting.get() == 0) {
      if (live.get() > limits.cap() || idle > limits.maxIdle()) {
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
      work(() -> checkInBackground(slot));
    }
    return false;
  }

  private void checkInBackground(Slot<R> slot) {
    if (pool.validate(slot, Slot.KEPT, pool.limits.borrowTimeout())) {
      slot.group.shelve(slot, Slot.KEPT);
    }
  }

  private boolean dropIfUnused(Group<R> group) {
    return group != pool.home
        && group.slots().length == 0
        && group.opening + group.overdue == 0
        && group.drop();
  }

  /** Counts a resource that is about to be opened, and returns its generation. */
  int reserve() {
    counted = counted() + 1;
    return generation.get();
  }

  void unreserve() {
    counted = counted() - 1;
  }

  void admit(Slot<R> slot, int itsGeneration) {
    live.incrementAndGet();
    slot.group.add(slot);
    pool.slots.add(slot);
    pool.trimming |= counted > pool.limits.cap();
    // Read after the slot is listed: condemnAll either sees the slot or has raised the generation.
    if (pool.isClosed()) {
      pool.retire(slot, Slot.KEPT, CloseReason.SHUTDOWN);
    } else if (itsGeneration != generation.get() || pool.gate == Pool.Gate.DRAINING) {
      pool.retire(slot, Slot.KEPT, CloseReason.RETIRED);
    } else if (slot.move(Slot.KEPT, Slot.LENT)) {
      pool.place(slot);
    }
  }

  /** Closes a slot that the caller has just retired. */
  void close(Slot<R> slot, CloseReason reason) {
    live.decrementAndGet();
    post(
        () -> {
          slot.group.remove(slot);
          pool.slots.remove(slot);
          borrowsOfClosedSlots = borrowsOfClosedSlots() + slot.borrows;
          work(() -> closeInBackground(slot, reason));
        });
  }

  private void closeInBackground(Slot<R> slot, CloseReason reason) {
    try {
      pool.resources.close(slot.resource, reason);
    } finally {
      post(this::unreserve);
    }
  }

  void condemnAll(CloseReason reason) {
    generation.incrementAndGet();
    pool.slots.forEach(slot -> condemn(slot, reason));
  }

  private void condemn(Slot<R> slot, CloseReason reason) {
    slot.condemn(reason);
    pool.retire(slot, Slot.IDLE, reason);
  }

  /** Tells a returner whether to close its slot. Overflow lasts as long as somebody waits. */
  boolean isSurplus() {
    Limits limits = pool.limits;
    boolean wanted = pool.waiting.get() > 0;
    return limits.maxIdle() == 0
        || live.get() > limits.cap() + (wanted ? limits.maxOverflow() : 0)
        || (!wanted && idle() >= limits.maxIdle());
  }

  boolean isFull() {
    return counted >= pool.limits.cap();
  }

  /** Returns the resources that are open, being opened or being closed. */
  int counted() {
    return counted;
  }

  int live() {
    return live.get();
  }

  int idle() {
    int idle = 0;
    for (Slot<R> slot : pool.slots) {
      int state = slot.state();
      idle += state == Slot.IDLE || state == Slot.KEPT ? 1 : 0;
    }
    return idle;
  }

  private long borrowsOfClosedSlots() {
    return borrowsOfClosedSlots;
  }

  /** The sum can miss a slot that is just closing, so the highest one so far is reported. */
  long borrows() {
    long sum = borrowsOfClosedSlots;
    for (Slot<R> slot : pool.slots) {
      sum += slot.borrows;
    }
    return borrowsReported.accumulateAndGet(sum, Math::max);
  }

  boolean awaitEmpty(Duration timeout) throws InterruptedException {
    CountDownLatch empty = new CountDownLatch(1);
    awaitingEmpty.add(empty);
    signal();
    try {
      return counted == 0
          || empty.await(TimeUnit.NANOSECONDS.convert(timeout), TimeUnit.NANOSECONDS);
    } finally {
      awaitingEmpty.remove(empty);
    }
  }

  private void releaseAwaitingEmpty() {
    for (@Nullable CountDownLatch next; (next = awaitingEmpty.poll()) != null; ) {
      next.countDown();
    }
  }

  void stop(Duration grace) {
    try {
      awaitEmpty(grace);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    forcing = true;
    signal();
    threads.join(LAST_CLOSES);
  }
}
