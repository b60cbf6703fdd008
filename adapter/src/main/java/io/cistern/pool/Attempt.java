package io.cistern.pool;

import io.cistern.Figure;
import org.jspecify.annotations.Nullable;

/** One attempt to open a resource. Its worker needs no memory to leave the result. */
final class Attempt extends Interruptible implements Runnable {
  final Group<Slot> group;
  final Figure purpose;
  final long start;
  final int epoch;
  final int generation;
  private final Stock pool;

  // The worker's, until it is done.
  @Nullable Slot slot;
  @Nullable Throwable failure;
  volatile boolean done;

  // The keeper's.
  boolean counted;
  boolean timedOut;

  Attempt(Stock pool, Group<Slot> group, Figure purpose) {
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
      slot = pool.opener.open(group.key);
    } catch (Throwable e) {
      failure = e;
    } finally {
      done = true;
      runsOn(null);
      pool.keeper.signal();
    }
  }
}
