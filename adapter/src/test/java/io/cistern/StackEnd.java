package io.cistern;

/** Runs a step with little stack left. */
final class StackEnd {
  private final AutoCloseable step;
  private int frames;
  private boolean overflowed;

  private StackEnd(AutoCloseable step, int frames) {
    this.step = step;
    this.frames = frames;
  }

  /** Runs it so many frames above the end of a thread's stack, and tells whether it threw. */
  static boolean overflows(int frames, AutoCloseable step) throws InterruptedException {
    StackEnd end = new StackEnd(step, frames);
    Thread thread = new Thread(null, end::dive, "deep", 256 * 1024);
    thread.start();
    thread.join();
    return end.overflowed;
  }

  @SuppressWarnings("InfiniteRecursion")
  private void dive() {
    try {
      dive();
    } catch (StackOverflowError full) {
      // From here on, each frame counts itself on the way up.
    }
    if (frames-- == 0) {
      try {
        step.close();
      } catch (Exception | Error e) {
        overflowed = true;
      }
    }
  }
}
