package io.cistern.pool;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;

/** A task that may block, run on a shared worker once a second while it is wanted. */
public final class Chore extends Interruptible {
  private static final long PERIOD_NANOS = 1_000_000_000;
  private static final Duration LAST_RUN = Duration.ofSeconds(3);

  private final Background.Job job = new Background.Job();
  private final BooleanSupplier wanted;
  private final Runnable task;
  private volatile boolean stopped;
  private final AtomicBoolean running = new AtomicBoolean();
  private boolean started;

  /** Starts it. The question must not block. */
  public Chore(BooleanSupplier wanted, Runnable task) {
    this.wanted = wanted;
    this.task = task;
    job.start(this::step);
  }

  private long step() {
    if (stopped) {
      return running.get() ? PERIOD_NANOS : Background.DONE;
    }
    if (started && !running.get() && wanted.getAsBoolean()) {
      job.offer(this::run); // Should it be lost, the next step offers it again.
    }
    // On the full second, so that the timer wakes once for all chores.
    long wait = PERIOD_NANOS - Math.floorMod(System.nanoTime(), PERIOD_NANOS);
    started = true;
    return wait < PERIOD_NANOS / 2 ? wait + PERIOD_NANOS : wait;
  }

  /** What the task throws is logged by its thread, once the next run is free to start. */
  private void run() {
    if (running.getAndSet(true)) {
      return;
    }
    try {
      runsOn(Thread.currentThread());
      if (!stopped) {
        task.run();
      }
    } finally {
      runsOn(null);
      running.set(false);
      if (stopped) {
        job.signal();
      }
    }
  }

  /** Interrupts a run that is under way, and waits a little for it. */
  public void stop() {
    stopped = true;
    interrupt();
    job.signal();
    job.await(LAST_RUN);
  }
}
