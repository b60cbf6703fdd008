package io.cistern.jdbc;

import io.cistern.CloseReason;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.dialect.ServerFacts;
import io.cistern.pool.BorrowFailure;
import io.cistern.pool.Clock;
import io.cistern.pool.Limits;
import io.cistern.pool.Pool;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One server, the primary or a replica, with its pool of physical connections. */
public final class Endpoint {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  final String name;
  final Database database;
  final Clock clock = new Clock(System::nanoTime);
  final Pool<Physical> pool;
  private final Listeners listeners;
  volatile Connector connector;
  private volatile @Nullable ServerFacts serverFacts;

  Endpoint(String name, Connector connector, Database database) {
    this.name = name;
    this.database = database;
    this.connector = connector;
    this.listeners = database.listeners;
    Limits limits = limits(connector.settings, connector.settings.maxPoolSize());
    this.pool = new Pool<>(name, limits, new Lifecycle(this, database), clock);
  }

  private static Limits limits(Settings settings, int cap) {
    return new Limits(
        cap,
        settings.minIdle(),
        settings.isSet(Setting.MAX_IDLE) ? settings.maxIdle() : cap,
        settings.maxOverflow(),
        settings.overflowDelay().toNanos(),
        settings.maxWaiters(),
        nanos(settings.connectionTimeout()),
        nanos(settings.loginTimeout()),
        nanos(settings.idleTimeout()),
        nanos(settings.maxLifetime()),
        nanos(settings.keepaliveTime()),
        settings.validateAfterIdle().toNanos(),
        nanos(settings.validationTimeout()));
  }

  private static long nanos(Duration duration) {
    return duration.isZero() ? Limits.NEVER : Math.min(duration.toNanos(), Limits.NEVER);
  }

  Physical borrow(Object key, long timeoutNanos) throws SQLException {
    Physical physical;
    try {
      physical = pool.borrow(key, timeoutNanos).resource;
    } catch (BorrowFailure failure) {
      SQLException error = Explain.failure(this, failure);
      listeners.tell(listener -> listener.onError(error));
      throw error;
    }
    if (listeners.any || physical.connector.detectsLeaks) {
      announce(physical);
    }
    try {
      physical.connection.beginRequest();
    } catch (SQLException | RuntimeException e) {
      physical.discard(CloseReason.BROKEN, Fate.CLOSED);
      throw e;
    }
    return physical;
  }

  private void announce(Physical physical) {
    if (physical.connector.detectsLeaks) {
      physical.loan.origin = new Exception("The connection was borrowed here");
    }
    listeners.tell(listener -> listener.onAcquire(physical.id));
  }

  void release(Physical physical) {
    if (listeners.any) {
      listeners.tell(listener -> listener.onRelease(physical.id));
    }
    if (physical.connector.detectsLeaks) {
      physical.loan.origin = null; // A stack trace keeps the application's classes alive.
    }
    pool.release(physical.slot());
  }

  void discard(Physical physical, CloseReason reason) {
    listeners.tell(listener -> listener.onRelease(physical.id));
    pool.discard(physical.slot(), reason);
  }

  /** Whatever ended one connection may have ended its siblings. */
  void fatalError(SQLException error) {
    pool.suspectAll();
    listeners.tell(listener -> listener.onError(error));
  }

  /** Replaces all connections, since new ones find the server that takes writes now. */
  void leaveDemotedServer(Physical witness) {
    if (witness.connector.mustBeWritable && !witness.slot().isCondemned()) {
      pool.retireAll();
      LOG.log(
          Level.WARNING,
          () ->
              "Pool \"" + name + "\": the server has become read-only; replacing all connections");
    }
  }

  /** Takes new settings. Connections made with the old ones go, so the cap holds throughout. */
  void reconfigure(Connector next) {
    connector = next;
    resize(next.settings.maxPoolSize());
    pool.retireAll();
    pool.retryNow();
  }

  public void resize(int cap) {
    pool.setLimits(limits(settings(), cap));
  }

  Settings settings() {
    return connector.settings;
  }

  void opened(Physical physical) {
    ServerFacts facts = physical.session.serverFacts();
    serverFacts = facts == null ? null : facts.besides(pool.size());
    listeners.tell(listener -> listener.onOpen(physical.id));
  }

  /** Returns what the newest connection found, not counting this pool's own sessions. */
  public @Nullable ServerFacts serverFacts() {
    return serverFacts;
  }

  public String name() {
    return name;
  }

  public Pool<?> pool() {
    return pool;
  }

  public void count(Figure counter) {
    pool.meters().count(counter);
  }

  public Map<Figure, Long> figures() {
    return pool.figures();
  }

  /** Oldest first. */
  public List<Holder> holders() {
    long now = clock.exact();
    return pool.lentSlots().stream()
        .map(slot -> slot.resource.loan.describe(slot.resource, now))
        .sorted(Comparator.comparing(Holder::age).reversed())
        .toList();
  }
}
