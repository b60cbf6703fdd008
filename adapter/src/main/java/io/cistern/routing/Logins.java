package io.cistern.routing;

import io.cistern.Credentials;
import io.cistern.config.Settings;
import io.cistern.dialect.ServerFacts;
import io.cistern.dialect.Session;
import io.cistern.physical.Connector;
import io.cistern.physical.Login;
import io.cistern.physical.Physical;
import io.cistern.physical.Reporter;
import io.cistern.physical.StatementTable;
import io.cistern.pool.Limits;
import io.cistern.pool.OpenFailure;
import io.cistern.pool.OpenFailure.Kind;
import io.cistern.pool.Opener;
import io.cistern.pool.Pool;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Opens an endpoint's physical connections when its pool says so, and judges the failures. */
final class Logins implements Opener {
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
  final StatementTable statements = new StatementTable();
  private final Reporter reporter;
  private final Shared shared;
  private final Supplier<Pool> pool;
  private final ObjLongConsumer<Physical> inspector;

  /** When the default credentials were first refused, or one of the two constants. */
  private final AtomicLong refusedSince = new AtomicLong(NEVER_WORKED);

  /** When logins first found only a read-only server, or one of the two constants. */
  private final AtomicLong readOnlySince = new AtomicLong(NEVER_WORKED);

  private final AtomicBoolean servesReads = new AtomicBoolean();
  private volatile long warnedAt = -WARNING_INTERVAL_NANOS;

  Logins(
      Connector connector,
      Reporter reporter,
      Shared shared,
      Supplier<Pool> pool,
      ObjLongConsumer<Physical> inspector) {
    this.inspector = inspector;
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
      throw failure(key, connector.reachOf(e), e);
    }
  }

  private Physical physical(Connector connector, Login login) throws SQLException {
    try {
      if (connector.mustBeWritable()) {
        judgeServer(connector, login.session());
      }
      // A mistyped query then shows as a refused login, not as an endless run of failed checks.
      if (connector.settings.validationQuery() != null) {
        login.session().validate(connector.settings.validationTimeout());
      }
      ServerFacts facts = login.session().serverFacts();
      serverFacts = facts == null ? null : facts.besides(pool.get().size());
      long id = shared.connectionIds().incrementAndGet();
      return new Physical(pool.get(), reporter, connector, login, statements, id, inspector);
    } catch (Throwable e) {
      login.closeAfter(e);
      throw e;
    }
  }

  /**
   * A read-only server serves reads. But a standby in the primary's place is likely to be promoted
   * soon, so borrowers first wait for that, while they still have time to be served.
   */
  private void judgeServer(Connector connector, Session session) throws SQLException {
    long now = pool.get().clock().exact();
    if (!session.isDemoted()) {
      readOnlySince.set(WORKS);
      servesReads.set(false);
      return;
    }
    readOnlySince.compareAndSet(WORKS, now);
    long since = readOnlySince.get();
    Settings settings = connector.settings;
    long patience =
        Math.min(
            settings.breakerDelay().toNanos() / 4 * 3, settings.connectionTimeout().toNanos() / 2);
    if (since >= 0 && now - since < patience && session.isStandby()) {
      throw connector.readOnlyServer();
    }
    if (!servesReads.getAndSet(true)) {
      reporter.log(
          Level.WARNING,
          " has found a read-only server, and looks for one that takes writes. If that is as it should be, set readOnly=true.",
          null);
    }
  }

  @Override
  public long patience() {
    return Math.min(TimeUnit.NANOSECONDS.convert(connector.patience()), Limits.NEVER);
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
}
