package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.CHOSE_READ_ONLY;
import static io.cistern.dialect.postgres.PostgresProbe.IN_RECOVERY;
import static java.util.Objects.requireNonNull;

import io.cistern.config.ProxyMode;
import io.cistern.config.SessionReset;
import io.cistern.config.Settings;
import io.cistern.dialect.Blocker;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import io.cistern.dialect.ServerFacts;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.dialect.postgres.PostgresLogin.Shown;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL session, as far as SQL alone can keep it. {@link PgjdbcSession} knows more. */
class PostgresSession extends Session {
  private static final int FIRST_TO_SHOW_STANDBY = 14;
  private static final String READ_ONLY = "SET default_transaction_read_only TO ";

  /**
   * What the driver adds to a login.
   *
   * @param setByPooler the SQL that sets again what a pooler has set; null if none was noticed
   * @param modes null unless the session is shared and the driver can be told of modes
   */
  record Start(
      PostgresLogin login,
      Options options,
      @Nullable String setByPooler,
      @Nullable PostgresModes modes,
      boolean isWrapped) {}

  private final PostgresScripts scripts;
  private final Start start;
  private final PostgresReset reset;
  private final PostgresProbes probes;
  private final @Nullable PostgresSharing sharing;
  private final boolean readOnlyAtLogin;
  private final boolean demoted;

  /** Those of a primed session, once there is one. */
  private Shown fresh;

  private boolean primed;

  PostgresSession(PostgresScripts scripts, Settings settings, Start start) throws SQLException {
    super(scripts.connection, null, settings);
    this.scripts = scripts;
    this.start = start;
    String setByPooler = start.setByPooler();
    PostgresLogin login = start.login();
    boolean shared = isShared(settings, setByPooler != null);
    readOnlyAtLogin = connection.isReadOnly();
    fresh = login.shown();
    reset =
        new PostgresReset(
            scripts,
            login,
            setByPooler == null ? "" : setByPooler,
            scripts.transaction() != Transaction.UNKNOWN);
    probes =
        new PostgresProbes(
            scripts, login.withheld(), setByPooler != null || shared || start.isWrapped());
    sharing =
        shared ? new PostgresSharing(scripts, reset, start.modes(), enforcesReadOnly()) : null;
    // A read-only role or login option is the user's choice, and no sign of a failover.
    demoted = fresh.readOnly() && (isInRecovery() || !holds(CHOSE_READ_ONLY));
    if (sharing != null) {
      refuseUnsafeSettings(sharing);
    }
  }

  static boolean isShared(Settings settings, boolean proxied) {
    return settings.proxyMode() == ProxyMode.TRANSACTION
        || (proxied && settings.proxyMode() == ProxyMode.AUTO);
  }

  private void refuseUnsafeSettings(PostgresSharing shared) throws SQLException {
    if (settings.initSql() != null
        || settings.schema() != null
        || settings.sessionReset() == SessionReset.ALWAYS
        || (settings.isolation() != null && !shared.keepsIsolation())) {
      throw new SQLException(
          "A pooler such as PgBouncer stands before the database. In its transaction mode, initSql,"
              + " schema and sessionReset=always would reach other clients' sessions, and so would"
              + " isolation where a driver hides pgjdbc. If it runs in session mode, set"
              + " proxyMode=session; otherwise use ALTER ROLE ... SET in their place.",
          "0A000");
    }
  }

  private boolean holds(PostgresProbe probe) throws SQLException {
    return "true".equals(probes.ask(Set.of(probe)).get(probe));
  }

  private boolean isInRecovery() throws SQLException {
    return start.login().version() >= FIRST_TO_SHOW_STANDBY
        ? scripts.value("SHOW in_hot_standby").equals("on")
        : holds(IN_RECOVERY);
  }

  /** Asks only a session that began read-only, as every session of a standby does. */
  @Override
  public boolean isStandby() throws SQLException {
    return fresh.readOnly() && isInRecovery();
  }

  @Override
  public final Transaction transaction() {
    return scripts.transaction();
  }

  @Override
  public final boolean hasFailed() throws SQLException {
    Transaction known = transaction();
    try {
      if (known == Transaction.UNKNOWN) {
        scripts.run("SHOW transaction_read_only");
      }
      return known == Transaction.FAILED;
    } catch (SQLException e) {
      if (SqlErrors.anyInChain(e, link -> SqlErrors.state(link).equals("25P02"))) {
        return true;
      }
      throw e;
    }
  }

  @Override
  public boolean isDemoted() {
    return demoted;
  }

  @Override
  public final boolean startsReadOnly() {
    return fresh.readOnly() || settings.readOnly();
  }

  @Override
  public final @Nullable PostgresSharing sharing() {
    return sharing;
  }

  /** getSchema() gives only the first entry of the search path, and setCatalog() does nothing. */
  @Override
  public final boolean canWriteBack(Property property) {
    return property != Property.SCHEMA && property != Property.CATALOG;
  }

  @Override
  public final boolean isKeptByServer(Property property) {
    return property == Property.SCHEMA
        || (property == Property.ISOLATION && (sharing == null || !sharing.keepsIsolation()))
        || property == Property.CLIENT_INFO;
  }

  @Override
  public final @Nullable Object read(Property property) throws SQLException {
    return property == Property.ISOLATION && sharing != null && transaction() == Transaction.NONE
        ? (Object) sharing.isolation()
        : super.read(property);
  }

  @Override
  public final void write(Property property, @Nullable Object value) throws SQLException {
    if (property == Property.READ_ONLY && enforcesReadOnly() && sharing == null) {
      boolean before = connection.isReadOnly();
      super.write(property, value); // It throws within a transaction.
      if (before != connection.isReadOnly()) {
        inAutoCommit(() -> execute(READ_ONLY + !before));
      }
    } else if (property != Property.ISOLATION
        || sharing == null
        || !sharing.isolate((int) requireNonNull(value))) {
      super.write(property, value);
    }
  }

  /** By itself, the driver lets a read-only connection write in autocommit. */
  private boolean enforcesReadOnly() {
    return settings.readOnly() && !start.options().choseReadOnlyMode();
  }

  @Override
  public @Nullable Parameters parameters() {
    boolean setAfterLogin = start.setByPooler() != null || settings.initSql() != null;
    return sharing != null || !start.login().facts().containsKey(PostgresProbe.SETS)
        ? null
        : new PostgresParameters(this, scripts, fresh.searchPath(), setAfterLogin);
  }

  @Override
  public final boolean mayBeResetLater() {
    return sharing == null;
  }

  /** SET is transactional, and with autocommit off the driver would send BEGIN first. */
  @Override
  public final boolean changeForGood(Change change) throws SQLException {
    if (transaction() != Transaction.NONE
        && !(transaction() == Transaction.UNKNOWN && connection.getAutoCommit())) {
      return false;
    }
    inAutoCommit(change);
    return true;
  }

  @Override
  public final @Nullable ServerFacts serverFacts() {
    return start.login().server();
  }

  @Override
  public long backendPid() {
    return start.login().backendPid();
  }

  @Override
  public final boolean tellsBlockers() {
    return true;
  }

  @Override
  public final List<Blocker> blockersOf(long pid) throws SQLException {
    return PostgresBlockers.of(pid, connection);
  }

  @Override
  public void prime() throws SQLException {
    super.prime();
    if (transaction() == Transaction.OPEN || transaction() == Transaction.FAILED) {
      throw new SQLException("initSql left a transaction open", "25001");
    }
    if (!primed) {
      primed = true;
      if (settings.initSql() != null || settings.schema() != null) {
        fresh = Shown.ask(scripts);
      }
      restoreWaits(start.options().socketTimeoutMillis());
    }
    if (enforcesReadOnly() && sharing == null) {
      execute(READ_ONLY + true);
    }
    // The session would hide the one sign that a wait for the standby was cancelled.
    if (fresh.hidesWarnings() && sharing == null) {
      execute("SET client_min_messages TO warning");
    }
  }

  @Override
  public boolean reset() throws SQLException {
    if (sharing != null) {
      return true; // The session that was used is with another client by now.
    }
    // So that the driver sends it again. A wrapper would take it for a reason to swap.
    scripts.own().setReadOnly(false);
    // What the driver has learnt of types and plans goes by the search path.
    if (!reset.run().equals(fresh.searchPath()) && !forgetPlans()) {
      return false;
    }
    scripts.own().setReadOnly(readOnlyAtLogin);
    prime();
    return true;
  }

  @Override
  public boolean forgetPlans() {
    return false;
  }

  /** The driver sees this command pass, and prepares its statements anew. */
  @Override
  public boolean dropPlans() throws SQLException {
    if (sharing == null) {
      scripts.command("DEALLOCATE ALL");
    }
    return true;
  }

  @Override
  public final boolean forbidWrites() throws SQLException {
    Transaction now = transaction();
    if (now == Transaction.UNKNOWN) {
      now = connection.getAutoCommit() ? Transaction.NONE : Transaction.OPEN;
    }
    if (now == Transaction.OPEN) {
      scripts.command("SET TRANSACTION READ ONLY");
    } else if (now == Transaction.NONE && sharing == null) {
      scripts.command(READ_ONLY + true);
    }
    return sharing == null || now != Transaction.NONE;
  }

  @Override
  public final boolean tellsOwnSequences() {
    return start.login().facts().containsKey(PostgresProbe.SEQUENCE_CATALOGS);
  }

  @Override
  public final boolean ownsSequences(String read, List<String> ended, List<String> current)
      throws SQLException {
    return PostgresSequences.areOwn(scripts, backslashes(), read, ended);
  }

  @Override
  public final boolean discardSequences() throws SQLException {
    if (sharing == null) {
      scripts.command("DISCARD SEQUENCES");
    }
    return true;
  }

  @Override
  public final @Nullable Duration lag() throws SQLException {
    return PostgresLag.of(
        probes, () -> isInRecovery() || fresh.readOnly(), settings.replicaMaxLag());
  }

  @Override
  public final Branches branches(boolean local) {
    return new PostgresBranches(this, scripts, probes, sharing, settings.connectionTimeout());
  }

  @Override
  public void commit() throws SQLException {
    if (sharing != null && sharing.isUnclean()) {
      cleanOrRollBack(sharing);
    }
    connection.commit();
    ServerMessages.checkConfirmed(connection.getWarnings());
  }

  /** A deferred constraint fails here, where it would have failed the commit and so ended it. */
  private void cleanOrRollBack(PostgresSharing shared) throws SQLException {
    try {
      shared.beforeCommit(false);
    } catch (SQLException e) {
      try {
        rollback();
      } catch (SQLException stillOpen) {
        e.addSuppressed(stillOpen);
      }
      throw e;
    }
  }

  @Override
  public void rollback() throws SQLException {
    if (sharing != null) {
      sharing.beforeRollback();
    }
    connection.rollback();
  }

  @Override
  public void checkConfirmed(Statement statement) throws SQLException {
    ServerMessages.checkConfirmed(statement.getWarnings());
  }

  /** The driver would drop the warning with the statement that it made for the change. */
  @Override
  public final void changeRow(Change change) throws SQLException {
    if (!connection.getAutoCommit() || transaction() != Transaction.NONE) {
      change.run();
      return;
    }
    connection.setAutoCommit(false);
    try {
      change.run();
      commit();
    } finally {
      if (!connection.isClosed()) {
        rollback(); // Does nothing after a commit.
        connection.setAutoCommit(true);
      }
    }
  }
}
