package io.cistern.pool;

import io.cistern.Figure;
import org.jspecify.annotations.Nullable;

/** One attempt to open a resource. Its worker needs no memory to leave the result. */
final class Attempt<R> implements Runnable {
  final Group<Slot<R>> group;
  final Figure purpose;
  final long start;
  final int epoch;
  final int generation;
  private final Stock<R> pool;

  // The worker's, until it is done.
  @Nullable R resource;
  @Nullable Throwable failure;
  volatile boolean done;

  // The keeper's.
  @Nullable Slot<R> slot;
  boolean timedOut;

  /** Guarded by this, so that an interrupt never reaches the worker's next task. */
  private @Nullable Thread worker;

  Attempt(Stock<R> pool, Group<Slot<R>> group, Figure purpose) {
    this.pool = pool;
    this.group = group;
    this.purpose = purpose;
    this.start = pool.clock.exact();
    this.epoch = pool.epoch.get();
    this.generation = pool.generation.get();
  }

  @Override
  public void run() {
    try {
      runsOn(Thread.currentThread());
      resource = pool.resources.open(group.key);
    } catch (Throwable e) {
      failure = e;
    } finally {
      done = true;
      runsOn(null);
      pool.keeper.signal();
    }
  }

  private synchronized void runsOn(@Nullable Thread thread) {
    worker = thread;
  }

  synchronized void interrupt() {
    if (worker != null) {
      worker.interrupt();
    }
  }
}
