package io.cistern.pool;

import static java.util.Objects.requireNonNull;

import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * The threads that all pools share: one timer, and workers that come and go. They end with the last
 * job.
 *
 * <p>The timer runs only steps, which never block, log or call a user's code, so no pool can stall
 * another. There is a worker for every task, so no task waits for another either.
 */
final class Background {
  /** What a step returns to end its job. */
  static final long DONE = -1;

  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final long RETRY_NANOS = 100_000_000;

  /** Guarded by the class. */
  private static @Nullable Background current;

  private final Threads threads = new Threads("cistern-worker");
  private final ExecutorService workers =
      new ThreadPoolExecutor(
          0, Integer.MAX_VALUE, 5, TimeUnit.SECONDS, new SynchronousQueue<>(), threads);
  private volatile Job[] jobs = {};
  private volatile @Nullable Thread timer;

  /** A step that runs when it is due or signalled, and says how long to wait for the next. */
  static final class Job {
    private final CountDownLatch done = new CountDownLatch(1);
    private volatile @Nullable Background background;
    private volatile boolean signalled = true;
    private LongSupplier step = () -> DONE;
    private long dueAt;

    void start(LongSupplier itsStep) {
      step = itsStep;
      add(this);
    }

    /** Also replaces a timer that the JVM has ended without running its handlers. */
    void signal() {
      boolean news = !signalled;
      if (news) {
        signalled = true;
      }
      Background shared = background;
      if (shared != null) {
        Thread thread = shared.timer;
        if (thread == null || !thread.isAlive()) {
          shared.startTimer();
        } else if (news) {
          LockSupport.unpark(thread);
        }
      }
    }

    /**
     * Either throws, or the task is sure to run. It gets a new thread, since an executor's idle
     * worker can take a task and then run out of memory before it has begun.
     */
    void work(Runnable task) {
      requireNonNull(background).threads.newThread(task).start();
    }

    /** Costs less, for a task that may be lost. Throws if the job is long over. */
    void offer(Runnable task) {
      requireNonNull(background).workers.execute(task);
    }

    /** Waits for the job's end and, if it was the last, for the threads'. */
    void await(Duration timeout) {
      long start = System.nanoTime();
      try {
        Background shared = background;
        if (done.await(timeout.toNanos(), TimeUnit.NANOSECONDS)
            && shared != null
            && shared.workers.isShutdown()) {
          shared.threads.join(timeout.minusNanos(System.nanoTime() - start));
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private Background() {}

  private static synchronized void add(Job job) {
    Background shared = current == null ? new Background() : current;
    Job[] more = Arrays.copyOf(shared.jobs, shared.jobs.length + 1);
    more[more.length - 1] = job;
    job.background = shared;
    shared.jobs = more;
    current = shared;
    shared.startTimer();
    LockSupport.unpark(shared.timer);
  }

  private static synchronized void remove(Background shared, Job job) {
    shared.jobs = Arrays.stream(shared.jobs).filter(other -> other != job).toArray(Job[]::new);
    if (shared.jobs.length == 0) {
      current = null;
      shared.workers.shutdown();
    }
    job.done.countDown();
  }

  private synchronized void startTimer() {
    Thread thread = timer;
    if (jobs.length > 0 && (thread == null || !thread.isAlive())) {
      thread = threads.newThread(this::run);
      thread.setName("cistern-keeper");
      timer = thread;
      thread.start();
    }
  }

  private void run() {
    while (jobs.length > 0) {
      long wait = Long.MAX_VALUE;
      for (Job job : jobs) {
        try {
          wait = Math.min(wait, runIfDue(job));
        } catch (Throwable e) {
          job.dueAt = System.nanoTime() + RETRY_NANOS;
          wait = Math.min(wait, RETRY_NANOS);
          report(e);
        }
      }
      Thread.interrupted();
      if (!isSignalled()) {
        LockSupport.parkNanos(this, wait);
      }
    }
  }

  /** A step that waited for a lock may have used up the permit of a signal. */
  private boolean isSignalled() {
    for (Job job : jobs) {
      if (job.signalled) {
        return true;
      }
    }
    return false;
  }

  private long runIfDue(Job job) {
    long now = System.nanoTime();
    if (!job.signalled && job.dueAt - now > 0) {
      return job.dueAt - now;
    }
    job.signalled = false;
    long wait = job.step.getAsLong();
    if (wait == DONE) {
      remove(this, job);
      return 0;
    }
    job.dueAt = now + wait;
    return wait;
  }

  private void report(Throwable failure) {
    try {
      workers.execute(() -> LOG.log(Level.ERROR, "Housekeeping failed and goes on", failure));
    } catch (Throwable noMemoryOrThread) {
      // Going on matters more than telling.
    }
  }
}
