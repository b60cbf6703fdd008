package io.cistern.pool;

import java.lang.System.Logger.Level;
import java.security.PrivilegedAction;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadFactory;

/** Makes daemon threads that keep nothing of the application that caused them, and joins them. */
public final class Threads implements ThreadFactory {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  private final String name;
  private final Set<Thread> made = ConcurrentHashMap.newKeySet();

  public Threads(String name) {
    this.name = name;
  }

  // Up to Java 23 a thread inherits its maker's access context, and with it a WAR's class loader.
  @SuppressWarnings("removal")
  @Override
  public Thread newThread(Runnable task) {
    PrivilegedAction<Thread> make = () -> new Thread(null, task, name, 0, false);
    Thread thread = java.security.AccessController.doPrivileged(make);
    thread.setDaemon(true);
    thread.setContextClassLoader(Threads.class.getClassLoader());
    thread.setUncaughtExceptionHandler((t, e) -> LOG.log(Level.ERROR, name + " failed", e));
    made.removeIf(old -> old.getState() == Thread.State.TERMINATED);
    made.add(thread);
    return thread;
  }

  /** Waits until every thread but the caller has ended, the time is up, or an interrupt comes. */
  public void join(Duration timeout) {
    long start = System.nanoTime();
    try {
      for (Thread thread : made) {
        long left = timeout.minusNanos(System.nanoTime() - start).toMillis();
        if (left > 0 && thread != Thread.currentThread()) {
          thread.join(left);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
