package io.cistern.physical;

import io.cistern.PoolListener;
import io.cistern.pool.Threads;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Tells listeners and the log. Both are the user's code, which may throw or hang, so the pool's own
 * threads leave them to a thread that nothing depends on.
 */
public final class Reporter {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  /** How long a worker waits for its news to be heard, so that it mostly arrives in order. */
  private static final long PATIENCE_MILLIS = 500;

  /** News past this many, behind a listener that hangs, is dropped. */
  private static final int BACKLOG = 10_000;

  final boolean hasListeners;
  private final String name;
  private final List<PoolListener> listeners;
  private final AtomicBoolean warned = new AtomicBoolean();
  private final Threads threads;
  private final ExecutorService later;
  private volatile @Nullable Future<?> overdue;

  public Reporter(String name, List<PoolListener> listeners) {
    this.name = name;
    this.listeners = List.copyOf(listeners);
    this.hasListeners = !listeners.isEmpty();
    this.threads = new Threads("cistern-" + name + "-news");
    this.later =
        new ThreadPoolExecutor(
            0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(BACKLOG), threads);
  }

  /** Runs the listeners here, on a borrower's thread. */
  public void tell(Consumer<PoolListener> event) {
    for (PoolListener listener : listeners) {
      try {
        event.accept(listener);
      } catch (Throwable e) {
        // One warning only: a listener that fails on every borrow would flood the log.
        Level level = warned.getAndSet(true) ? Level.DEBUG : Level.WARNING;
        write(level, "A pool listener failed, which harms nothing", e);
      }
    }
  }

  public void tellLater(Consumer<PoolListener> event) {
    if (hasListeners) {
      post(() -> tell(event), true);
    }
  }

  /** Logs the pool's name, followed by the news. */
  public void log(Level level, String news, @Nullable Throwable cause) {
    if (level != Level.DEBUG || LOG.isLoggable(level)) {
      post(() -> write(level, "Pool \"" + name + "\"" + news, cause), true);
    }
  }

  void logWithoutWaiting(Level level, String news, @Nullable Throwable cause) {
    post(() -> write(level, "Pool \"" + name + "\"" + news, cause), false);
  }

  private static void write(Level level, String message, @Nullable Throwable cause) {
    try {
      LOG.log(level, message, cause);
    } catch (Throwable e) {
      // There is nobody left to tell.
    }
  }

  private void post(Runnable news, boolean wait) {
    Future<?> heard = null;
    try {
      heard = later.submit(news);
      Future<?> stuck = overdue;
      if (wait && (stuck == null || stuck.isDone())) {
        heard.get(PATIENCE_MILLIS, TimeUnit.MILLISECONDS);
      }
    } catch (TimeoutException e) {
      overdue = heard;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | RejectedExecutionException | OutOfMemoryError e) {
      // The news is lost, and the work that it was about goes on.
    }
  }

  /** Lets the news that is under way arrive, for a moment. */
  public void close() {
    later.shutdown();
    threads.join(Duration.ofMillis(PATIENCE_MILLIS));
  }
}
