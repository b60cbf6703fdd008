package io.cistern.routing;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.dialect.ServerFacts;
import io.cistern.dialect.Session;
import io.cistern.physical.Connector;
import io.cistern.physical.Login;
import io.cistern.physical.Physical;
import io.cistern.physical.Reporter;
import io.cistern.pool.OpenFailure;
import io.cistern.pool.OpenFailure.Kind;
import io.cistern.pool.Pool;
import io.cistern.pool.Resources;
import io.cistern.pool.Slot;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens, validates and closes an endpoint's physical connections, when its pool says so. */
final class Lifecycle implements Resources<Physical> {
  /** What a database's endpoints have in common. */
  record Shared(Supplier<CredentialSource> secrets, AtomicLong connectionIds) {}

  /**
   * A password and its secret file never change in the same instant, so borrowers wait this out.
   */
  private static final long ROTATION_NANOS = 5_000_000_000L;

  private static final long WARNING_INTERVAL_NANOS = 10_000_000_000L;
  private static final long NEVER_WORKED = -2;
  private static final long WORKS = -1;

  volatile Connector connector;
  volatile @Nullable ServerFacts serverFacts;
  private final Reporter reporter;
  private final Shared shared;
  private final Supplier<Pool<Physical>> pool;

  /** When the default credentials were first refused, or one of the two constants. */
  private final AtomicLong refusedSince = new AtomicLong(NEVER_WORKED);

  private volatile long warnedAt = -WARNING_INTERVAL_NANOS;

  Lifecycle(Connector connector, Reporter reporter, Shared shared, Supplier<Pool<Physical>> pool) {
    this.connector = connector;
    this.reporter = reporter;
    this.shared = shared;
    this.pool = pool;
  }

  @Override
  public Physical open(Object key) throws OpenFailure {
    Connector connector = this.connector;
    Credentials credentials;
    try {
      credentials = key == Pool.HOME ? shared.secrets().get().current() : (Credentials) key;
    } catch (SQLException e) {
      throw failure(key, Kind.REFUSED, e);
    }
    try {
      Login login = connector.open(credentials);
      Physical physical = physical(connector, login);
      if (key == Pool.HOME) {
        refusedSince.set(WORKS);
      }
      return physical;
    } catch (SQLException e) {
      throw failure(key, connector.dialect.reachOf(e), e);
    }
  }

  private Physical physical(Connector connector, Login login) throws SQLException {
    try {
      // A mistyped query then shows as a refused login, not as an endless run of failed checks.
      if (connector.settings.validationQuery() != null) {
        login.session().validate(connector.settings.validationTimeout());
      }
      ServerFacts facts = login.session().serverFacts();
      serverFacts = facts == null ? null : facts.besides(pool.get().size());
      long id = shared.connectionIds().incrementAndGet();
      return new Physical(pool.get(), reporter, connector, login, id);
    } catch (Throwable e) {
      login.closeAfter(e);
      throw e;
    }
  }

  private OpenFailure failure(Object key, Kind kind, SQLException error) {
    long now = pool.get().clock().exact();
    reporter.tellLater(listener -> listener.onError(error));
    boolean due = now - warnedAt >= WARNING_INTERVAL_NANOS && !pool.get().isClosed();
    if (due) {
      warnedAt = now;
    }
    reporter.log(
        due ? Level.WARNING : Level.DEBUG, " could not connect: " + error.getMessage(), null);
    if (kind == Kind.REFUSED && key == Pool.HOME && shared.secrets().get().rotates()) {
      refusedSince.compareAndSet(WORKS, now);
      long since = refusedSince.get();
      if (since >= 0 && now - since < ROTATION_NANOS) {
        return new OpenFailure(Kind.BUSY, error);
      }
    }
    return new OpenFailure(kind, error);
  }

  @Override
  public void placed(Slot<Physical> slot) {
    slot.resource.slot = slot;
  }

  @Override
  public boolean validate(Physical physical, long timeoutNanos) {
    SQLException failure;
    try {
      if (!answers(physical.session, Duration.ofNanos(timeoutNanos))) {
        failure = new SQLException("A connection failed validation", "08006");
      } else if (physical.connector.mustBeWritable && physical.session.isDemoted()) {
        failure = new SQLException("A connection's server has become read-only", "25006");
        physical.leaveDemotedServer();
      } else {
        return true;
      }
    } catch (SQLException e) {
      failure = e;
    } catch (RuntimeException e) {
      failure = new SQLException("The driver failed during validation", "HY000", e);
    }
    SQLException error = failure;
    reporter.log(Level.DEBUG, " drops a connection", error);
    reporter.tellLater(listener -> listener.onError(error));
    return false;
  }

  /** A driver that may hang does so on a worker, and the borrower goes on without it. */
  private boolean answers(Session session, Duration timeout) throws SQLException {
    if (session.boundsItsWaits()) {
      return session.validate(timeout);
    }
    try {
      return pool.get()
          .inBackground(() -> session.validate(timeout))
          .get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof SQLException sql
          ? sql
          : new SQLException("The driver failed", "HY000", e.getCause());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    } catch (TimeoutException e) {
      return false;
    }
  }

  @Override
  public void close(Physical physical, CloseReason reason) {
    physical.close(reason);
  }

  @Override
  public void inspect(Slot<Physical> slot, long now) {
    slot.resource.inspect(now);
  }
}
