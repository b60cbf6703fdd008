package io.cistern.pool;

import org.jspecify.annotations.Nullable;

/** Work that can be interrupted, so that the interrupt never reaches the worker's next task. */
abstract class Interruptible {
  /** Guarded by this. */
  private @Nullable Thread worker;

  final synchronized void runsOn(@Nullable Thread thread) {
    worker = thread;
  }

  final synchronized void interrupt() {
    if (worker != null) {
      worker.interrupt();
    }
  }
}
