package io.cistern.routing;

import io.cistern.CloseReason;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolListener;
import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.config.Sizing;
import io.cistern.dialect.ServerFacts;
import io.cistern.physical.Connector;
import io.cistern.physical.Lookout;
import io.cistern.physical.Physical;
import io.cistern.physical.Reporter;
import io.cistern.physical.SessionState;
import io.cistern.physical.SlowStatements;
import io.cistern.physical.StatementTable;
import io.cistern.physical.Trade;
import io.cistern.pool.BorrowFailure;
import io.cistern.pool.Clock;
import io.cistern.pool.Limits;
import io.cistern.pool.Pool;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One server, the primary or a replica, with its pool of physical connections. */
public final class Endpoint {
  /** A step that is rushed would fail a good connection. */
  private static final long SHORTEST_STEP_NANOS = 100_000_000;

  final String name;
  final Clock clock = new Clock(System::nanoTime);
  final Pool pool;
  final Reporter reporter;
  final Lookout lookout;
  private final SlowStatements slow;
  private final Logins logins;

  Endpoint(String name, Connector connector, List<PoolListener> listeners, Logins.Shared shared) {
    this.name = name;
    this.reporter = new Reporter(name, listeners);
    this.logins = new Logins(connector, reporter, shared, this::physicals, this::inspect);
    Limits limits = limits(connector, connector.settings.maxPoolSize());
    this.pool = new Pool(limits, logins, clock);
    this.lookout = new Lookout(pool, reporter);
    this.slow = new SlowStatements(pool);
  }

  private Pool physicals() {
    return pool;
  }

  private void inspect(Physical lent, long now) {
    lookout.inspect(lent, now);
    slow.inspect(lent, now);
  }

  private static Limits limits(Connector connector, int cap) {
    Settings settings = connector.settings;
    return new Limits(
        cap,
        settings.minIdle(),
        settings.isSet(Setting.MAX_IDLE) ? settings.maxIdle() : cap,
        settings.maxOverflow(),
        settings.overflowDelay().toNanos(),
        settings.maxWaiters(),
        nanos(settings.connectionTimeout()),
        nanos(settings.loginTimeout()),
        // Nobody waits out a replica's outage, since another server can take the read.
        connector.isPrimary ? settings.breakerDelay().toNanos() : 0,
        nanos(settings.idleTimeout()),
        nanos(settings.maxLifetime()),
        nanos(settings.keepaliveTime()),
        settings.validateAfterIdle().toNanos(),
        nanos(settings.validationTimeout()),
        settings.sizing() == Sizing.ADAPTIVE);
  }

  private static long nanos(Duration duration) {
    return duration.isZero() ? Limits.NEVER : Math.min(duration.toNanos(), Limits.NEVER);
  }

  Physical borrow(Object key, SessionState wanted, long timeoutNanos, BooleanSupplier calledOff)
      throws SQLException {
    return wanted.hasContext()
        ? borrowInContext(key, wanted, null, deadline(timeoutNanos), calledOff)
        : borrow(key, timeoutNanos, calledOff);
  }

  private long deadline(long timeoutNanos) {
    return clock.exact() + Math.min(timeoutNanos, nanos(settings().connectionTimeout()));
  }

  /** The rest of a borrow whose wait is over. It must be run, and may do I/O. */
  public interface Pending {
    Physical finish() throws SQLException;
  }

  /** Waits without a thread, and calls the receiver on a worker. Returns what cancels the wait. */
  public Runnable borrowLater(
      Object key, SessionState wanted, BooleanSupplier calledOff, Consumer<Pending> receiver) {
    long deadline = deadline(Limits.NEVER);
    return pool.borrowLater(
        key,
        calledOff,
        claim ->
            receiver.accept(
                () -> {
                  Physical physical = begin(claim, key, 0, calledOff);
                  if (wanted.hasContext()) {
                    physical = borrowInContext(key, wanted, physical, deadline, calledOff);
                  }
                  return physical;
                }));
  }

  /** Applying a context is part of the borrow: it keeps to its time, and passes a dead one over. */
  private Physical borrowInContext(
      Object key,
      SessionState wanted,
      @Nullable Physical first,
      long deadline,
      BooleanSupplier calledOff)
      throws SQLException {
    for (Physical next = first; ; next = null) {
      Physical physical = next != null ? next : borrow(key, deadline - clock.exact(), calledOff);
      int word = physical.word;
      try {
        physical.want(wanted);
        physical = Trade.forBest(physical, false, stepUntil(deadline), () -> {});
        word = physical.word;
        // In transaction mode, the call that takes the connection may not need the context at all.
        if (!physical.connector.sharesConnections) {
          physical.establish(wanted, Duration.ofNanos(stepUntil(deadline)));
        }
        return physical;
      } catch (SQLException e) {
        physical.failed(e);
        boolean again = physical.isLost() && clock.exact() < deadline;
        physical.giveBack();
        if (!again) {
          throw e;
        }
      } catch (Throwable e) {
        physical.abandoned = word;
        throw e;
      }
    }
  }

  /** Half of the time is kept back, for another connection should this one be silent. */
  private long stepUntil(long deadline) {
    long half = Math.max((deadline - clock.exact()) / 2, SHORTEST_STEP_NANOS);
    return Math.min(half, nanos(settings().validationTimeout()));
  }

  Physical borrow(Object key, long timeoutNanos, BooleanSupplier calledOff) throws SQLException {
    return begin(null, key, timeoutNanos, calledOff);
  }

  /** Begins a loan of what was claimed, or else borrows now. */
  private Physical begin(
      Pool.@Nullable Claim claim, Object key, long timeoutNanos, BooleanSupplier calledOff)
      throws SQLException {
    Physical physical;
    try {
      physical =
          (Physical) (claim == null ? pool.borrow(key, timeoutNanos, calledOff) : claim.redeem());
    } catch (BorrowFailure failure) {
      throw failed(failure);
    }
    try {
      physical.beginLoan();
      return physical;
    } catch (Throwable e) {
      physical.abandoned = physical.word;
      pool.discard(physical, physical.abandoned, CloseReason.BROKEN);
      throw e;
    }
  }

  private SQLException failed(BorrowFailure failure) {
    SQLException error = new BorrowErrors(name, settings()).of(failure, pool, this::holders);
    reporter.tell(listener -> listener.onError(error));
    return error;
  }

  /** Takes new settings. Connections made with the old ones go, so the cap holds throughout. */
  void reconfigure(Connector next) {
    logins.connector = next;
    resize(next.settings.maxPoolSize());
    pool.retireAll();
    pool.retryNow();
  }

  /** Has new connections go to another address. The caller sees to those that are open. */
  void moveTo(Connector next) {
    logins.connector = next;
  }

  public void resize(int cap) {
    pool.setLimits(limits(connector(), cap));
  }

  public Connector connector() {
    return logins.connector;
  }

  Settings settings() {
    return connector().settings;
  }

  /** Returns what the newest connection found, not counting this pool's own sessions. */
  public @Nullable ServerFacts serverFacts() {
    return logins.serverFacts;
  }

  public StatementTable statements() {
    return logins.statements;
  }

  public String name() {
    return name;
  }

  public Pool pool() {
    return pool;
  }

  public Map<Figure, Long> figures() {
    return pool.figures();
  }

  /** Oldest first. */
  public List<Holder> holders() {
    long now = clock.exact();
    return pool.lentSlots().stream()
        .map(slot -> ((Physical) slot).holder(now))
        .sorted(Comparator.comparing(Holder::age).reversed())
        .toList();
  }
}
