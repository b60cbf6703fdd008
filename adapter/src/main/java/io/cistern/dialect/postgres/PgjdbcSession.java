package io.cistern.dialect.postgres;

import io.cistern.config.Settings;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Pulse;
import io.cistern.dialect.SqlErrors;
import io.cistern.dialect.Swap;
import io.cistern.dialect.ValueOwner;
import io.cistern.sql.Backslashes;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.postgresql.jdbc.PgStatement;

/** A PostgreSQL session on pgjdbc, which knows much of it without I/O. */
final class PgjdbcSession extends PostgresSession {
  /** A failed look-up in the server's caches, an unknown type, and a mismatch of types. */
  private static final Set<String> STALE_TYPE = Set.of("XX000", "42704", "42804");

  private final Pgjdbc pgjdbc;
  private final boolean proxied;
  private final boolean timesOwn;

  /** A pooler repeats what its own first login was told, however long ago. */
  private final boolean reportedReadOnlyAtLogin;

  private boolean hasStaleTypes;

  private PgjdbcSession(Pgjdbc pgjdbc, Settings settings, Start start) throws SQLException {
    super(pgjdbc, settings, start);
    this.pgjdbc = pgjdbc;
    this.timesOwn = start.options().timesOwn();
    this.proxied = start.setByPooler() != null;
    this.reportedReadOnlyAtLogin = reportsReadOnly();
  }

  static PostgresSession of(
      Pgjdbc pgjdbc, Settings settings, Set<PostgresProbe> withheld, Options options)
      throws SQLException {
    Backend backend = pgjdbc.backend();
    try {
      Map<String, String> reported = Map.copyOf(backend.protocol.getParameterStatuses());
      PostgresLogin login = PostgresLogin.ask(pgjdbc, withheld);
      boolean proxied = backend.isProxied(login.backendPid());
      boolean shared = isShared(settings, proxied);
      if (shared && !options.choseThreshold()) {
        backend.driver.setPrepareThreshold(0); // The next transaction may get another session.
      }
      backend.reachInside();
      backend.takePulse(pgjdbc, login, shared, settings);
      PostgresModes modes = shared ? PostgresModes.of(backend) : null;
      return new PgjdbcSession(
          pgjdbc,
          settings,
          new Start(
              login,
              options,
              proxied || shared ? PostgresReset.setByPooler(pgjdbc, reported, withheld) : null,
              modes,
              pgjdbc.isWrapped));
    } catch (SQLException e) {
      if (backend.protocol.isClosed()) { // By a timeout, and its backend may be waiting still.
        backend.protocol.sendQueryCancel();
      }
      throw e;
    }
  }

  private Backend backend() {
    return pgjdbc.backend();
  }

  @Override
  public boolean isWrapped() {
    return pgjdbc.isWrapped;
  }

  /** Behind a pooler, a new connection would lack the modes that the first was given. */
  @Override
  public Swap follow() throws SQLException {
    Swap swap = pgjdbc.follow();
    if (swap == Swap.NONE || swap == Swap.BROKEN || backend().isPrimed) {
      return swap;
    }
    backend().reachInside();
    return !isShared() && changeForGood(this::prime) ? swap : Swap.BROKEN;
  }

  /** A type that was dropped, and perhaps made anew, would fail every later borrower too. */
  @Override
  public boolean endedTransaction(SQLException error, boolean suspected) {
    hasStaleTypes |= STALE_TYPE.contains(SqlErrors.state(error));
    watchTransaction();
    return suspected;
  }

  /** Follows whatever may begin or end one, so that a later swap is known to have cut it. */
  private void watchTransaction() {
    if (pgjdbc.isWrapped) {
      pgjdbc.transaction();
    }
  }

  @Override
  public void checkConfirmed(Statement statement) throws SQLException {
    pgjdbc.refuseSwap();
    watchTransaction();
    super.checkConfirmed(statement);
  }

  @Override
  public void commit() throws SQLException {
    boolean hadWork = pgjdbc.isWrapped && transaction() != Transaction.NONE;
    super.commit();
    if (hadWork) {
      pgjdbc.refuseSwap();
    }
    watchTransaction();
  }

  @Override
  public void rollback() throws SQLException {
    super.rollback();
    watchTransaction();
  }

  @Override
  public boolean reportsChange() {
    return backend().reportsChange();
  }

  @Override
  public void acceptReports() {
    backend().acceptReports();
  }

  @Override
  public boolean isDemoted() {
    return super.isDemoted()
        || (!startsReadOnly() && !reportedReadOnlyAtLogin && reportsReadOnly());
  }

  private boolean reportsReadOnly() {
    return "on".equals(reported("default_transaction_read_only"));
  }

  /** A wrapper may have moved to a standby since the login. */
  @Override
  public boolean isStandby() throws SQLException {
    return (pgjdbc.isWrapped && !proxied && "on".equals(reported("in_hot_standby")))
        || super.isStandby();
  }

  private @Nullable String reported(String name) {
    return backend().protocol.getParameterStatus(name);
  }

  @Override
  public @Nullable Parameters parameters() {
    return backend().state == null ? null : super.parameters();
  }

  @Override
  protected Connection timed() {
    return timesOwn ? pgjdbc.own() : connection;
  }

  /** A wrapper may spend minutes on a failover of its own. */
  @Override
  public boolean boundsItsWaits() {
    return !pgjdbc.isWrapped;
  }

  @Override
  public long backendPid() {
    return proxied ? super.backendPid() : backend().driver.getBackendPID();
  }

  @Override
  public void prime() throws SQLException {
    super.prime();
    backend().isPrimed = true;
    acceptReports();
  }

  @Override
  public boolean reset() throws SQLException {
    boolean done = super.reset();
    backend().protocol.getNotifications();
    return done;
  }

  @Override
  public boolean restoreDriver() throws SQLException {
    PostgresDriverState state = backend().state;
    return state != null && state.restore();
  }

  @Override
  public boolean forgetTypes() {
    PostgresValues values = backend().values;
    if (values != null) {
      values.types.clear();
    }
    return values != null;
  }

  @Override
  public boolean forgetPlans() {
    PostgresDriverState state = backend().state;
    return state != null && state.forgetPlans();
  }

  @Override
  public boolean dropPlans() {
    return forgetPlans();
  }

  @Override
  public boolean isCopying() {
    PostgresDriverState state = backend().state;
    return state != null && state.isCopying();
  }

  @Override
  public void endLoan() {
    PostgresValues values = backend().values;
    if (hasStaleTypes) {
      hasStaleTypes = false;
      forgetTypes();
    } else if (values != null) {
      values.types.share();
    }
  }

  @Override
  public @Nullable Object detach(Object value, ValueOwner owner) throws SQLException {
    PostgresValues values = backend().values;
    return values == null ? null : values.detach(value, owner);
  }

  @Override
  public boolean knowsMetaData() {
    return !pgjdbc.isWrapped;
  }

  /** SHOW takes no snapshot, so an open transaction is none the wiser. */
  @Override
  public boolean isInStep() throws SQLException {
    return pgjdbc.value("SHOW server_encoding").equals(reported("server_encoding"));
  }

  @Override
  public long cancelsAfter(Statement statement) throws SQLException {
    PgStatement own = ownOf(statement);
    return (own != null ? own.getQueryTimeoutMs() : statement.getQueryTimeout() * 1000L)
        * 1_000_000;
  }

  /** Returns null if a wrapper hides it. */
  private static @Nullable PgStatement ownOf(Statement statement) {
    try {
      return statement instanceof PgStatement own ? own : statement.unwrap(PgStatement.class);
    } catch (SQLException hidden) {
      return null;
    }
  }

  @Override
  public long cancelsAfter() throws SQLException {
    try (Statement statement = backend().driver.createStatement()) {
      return cancelsAfter(statement);
    }
  }

  @Override
  public Backslashes backslashes() {
    return backend().protocol.getStandardConformingStrings()
        ? Backslashes.LITERAL
        : Backslashes.ESCAPE;
  }

  @Override
  public void setQueryTimeout(Statement statement, Duration timeout) throws SQLException {
    PgStatement own = ownOf(statement);
    if (own != null) {
      own.setQueryTimeoutMs(Math.max(1, timeout.toMillis()));
    } else {
      super.setQueryTimeout(statement, timeout);
    }
  }

  /** The network timeout is exact; a cancel would wait on the same silent network. */
  @Override
  protected void limitValidation(Statement statement, Duration timeout) {}

  @Override
  public Pulse pulse() {
    return backend().pulse;
  }

  @Override
  public void terminate() throws SQLException {
    for (Backend each : pgjdbc.backends()) {
      each.terminate();
    }
  }

  @Override
  public boolean closeSocket() {
    boolean closed = true;
    for (Backend each : pgjdbc.backends()) {
      closed &= each.closeSocket();
    }
    return closed;
  }
}
