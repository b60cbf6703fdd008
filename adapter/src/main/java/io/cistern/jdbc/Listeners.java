package io.cistern.jdbc;

import io.cistern.PoolListener;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;

/** Calls the user's listeners, and keeps their failures from the pool. */
final class Listeners {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  final boolean any;
  private final List<PoolListener> all;
  private final AtomicBoolean warned = new AtomicBoolean();

  Listeners(List<PoolListener> listeners) {
    this.all = List.copyOf(listeners);
    this.any = !all.isEmpty();
  }

  void tell(Consumer<PoolListener> event) {
    for (PoolListener listener : all) {
      try {
        event.accept(listener);
      } catch (Throwable e) {
        // One warning only: a listener that fails on every borrow would flood the log.
        Level level = warned.getAndSet(true) ? Level.DEBUG : Level.WARNING;
        LOG.log(level, "A pool listener failed, which harms nothing", e);
      }
    }
  }
}
