package io.cistern.jca;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.monitor.RunningPool;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * One adapter's running pools.
 *
 * <p>Payara makes a new factory when a property changes, while applications keep the old one. So
 * factories with the same {@code poolName}, database and user share a pool and its cap, and the
 * newest settings hold. Without a {@code poolName}, only equal settings share. When one of Payara's
 * pools moves to another database or user, its old pool closes before the new one opens.
 */
final class Pools {
  private static final Map<String, Pools> BY_ADAPTER = new ConcurrentHashMap<>();

  private record Entry(RunningPool pool, long version) {}

  private final ReentrantLock lock = new ReentrantLock();
  private final Map<Object, Entry> running = new HashMap<>();
  private final Map<String, Object> keyByServerPool = new HashMap<>();
  private boolean closed;

  static Pools of(String adapterId) {
    return BY_ADAPTER.computeIfAbsent(adapterId, id -> new Pools());
  }

  /** Returns the pool for these settings; a higher version means that they were made later. */
  RunningPool open(Settings settings, long version, @Nullable String serverPool) {
    lock.lock();
    try {
      if (closed) {
        throw new IllegalStateException("The Cistern resource adapter has been stopped");
      }
      Object key = keyOf(settings);
      if (serverPool != null) {
        Object formerKey = keyByServerPool.getOrDefault(serverPool, key);
        Entry former = formerKey.equals(key) ? null : running.get(formerKey);
        if (former != null && former.version > version) {
          return former.pool;
        }
        keyByServerPool.put(serverPool, key);
        if (former != null && !keyByServerPool.containsValue(formerKey)) {
          running.remove(formerKey);
          // Under the lock, so that nobody opens the new pool beside it and passes the cap.
          former.pool.close();
        }
      }
      Entry entry = running.get(key);
      if (entry != null && entry.version >= version) {
        return entry.pool;
      }
      RunningPool pool = entry == null ? new RunningPool(settings, null, List.of()) : entry.pool;
      if (!pool.database().settings().equals(settings)) {
        pool.reconfigure(settings);
      }
      running.put(key, new Entry(pool, version));
      return pool;
    } finally {
      lock.unlock();
    }
  }

  /** A name given twice by mistake must never send work to the other database, or as its user. */
  private static Object keyOf(Settings settings) {
    return settings.isSet(Setting.POOL_NAME)
        ? List.of(settings.poolName(), settings.url().forDriver(), settings.user())
        : settings;
  }

  void reopen() {
    lock.lock();
    try {
      closed = false;
    } finally {
      lock.unlock();
    }
  }

  void close() {
    List<Entry> all;
    lock.lock();
    try {
      closed = true;
      all = new ArrayList<>(running.values());
      running.clear();
      keyByServerPool.clear();
    } finally {
      lock.unlock();
    }
    all.forEach(entry -> entry.pool.close());
  }
}
