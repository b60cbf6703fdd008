package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.CHOSE_READ_ONLY;
import static io.cistern.dialect.postgres.PostgresProbe.IN_RECOVERY;
import static io.cistern.dialect.postgres.PostgresProbe.RECEIVES;
import static io.cistern.dialect.postgres.PostgresProbe.REPLAYED_ALL;
import static io.cistern.dialect.postgres.PostgresProbe.REPLAY_AGE;
import static java.util.Objects.requireNonNull;

import io.cistern.config.ProxyMode;
import io.cistern.config.SessionReset;
import io.cistern.config.Settings;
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
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL session, as far as SQL alone can keep it. {@link PgjdbcSession} knows more. */
class PostgresSession extends Session {
  private static final int FIRST_TO_SHOW_STANDBY = 14;

  /**
   * What the driver adds to a login.
   *
   * @param setByPooler the login's parameters if a pooler was noticed, or else null
   * @param modes null unless the session is shared and the driver can be told of modes
   */
  record Start(
      PostgresLogin login,
      int socketTimeoutMillis,
      @Nullable Map<String, String> setByPooler,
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
    Map<String, String> setByPooler = start.setByPooler();
    PostgresLogin login = start.login();
    boolean shared = isShared(settings, setByPooler != null);
    readOnlyAtLogin = connection.isReadOnly();
    fresh = login.shown();
    reset =
        new PostgresReset(
            scripts,
            login,
            setByPooler == null ? Map.of() : setByPooler,
            scripts.transaction() != Transaction.UNKNOWN);
    probes =
        new PostgresProbes(
            scripts, login.withheld(), setByPooler != null || shared || start.isWrapped());
    sharing =
        shared ? new PostgresSharing(scripts, reset, start.modes(), settings.readOnly()) : null;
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
    if (property != Property.ISOLATION
        || sharing == null
        || !sharing.isolate((int) requireNonNull(value))) {
      super.write(property, value);
    }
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
    boolean autoCommit = connection.getAutoCommit();
    if (transaction() != Transaction.NONE
        && !(autoCommit && transaction() == Transaction.UNKNOWN)) {
      return false;
    }
    connection.setAutoCommit(true);
    try {
      change.run();
    } finally {
      if (!connection.isClosed()) {
        connection.setAutoCommit(autoCommit);
      }
    }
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
      if (start.socketTimeoutMillis() >= 0) {
        connection.setNetworkTimeout(Runnable::run, start.socketTimeoutMillis());
      }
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
    connection.setReadOnly(false); // So that the driver sends it again.
    // What the driver has learnt of types and plans goes by the search path.
    if (!reset.run().equals(fresh.searchPath()) && !forgetPlans()) {
      return false;
    }
    connection.setReadOnly(readOnlyAtLogin);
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
      scripts.command("SET default_transaction_read_only TO on");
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

  /** A replica that has replayed all it was sent is current only while it still receives. */
  @Override
  public final @Nullable Duration lag() throws SQLException {
    Map<PostgresProbe, String> facts =
        probes.ask(EnumSet.of(IN_RECOVERY, REPLAYED_ALL, RECEIVES, REPLAY_AGE));
    String standby = facts.get(IN_RECOVERY);
    String replayedAll = facts.get(REPLAYED_ALL);
    String receives = facts.get(RECEIVES);
    if ((standby == null ? !isInRecovery() && !fresh.readOnly() : standby.equals("false"))
        || ("true".equals(replayedAll) && "true".equals(receives))) {
      return Duration.ZERO;
    }
    String millis = facts.get(REPLAY_AGE);
    Duration age = millis == null ? null : Duration.ofMillis(Long.parseLong(millis));
    // Without a sign that it is behind, an old commit may mean no more than an idle primary.
    boolean behind = "false".equals(replayedAll) || "false".equals(receives);
    return behind || (age != null && age.compareTo(settings.replicaMaxLag()) <= 0) ? age : null;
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
      if (!connection.isClosed()) {
        rollback();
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
