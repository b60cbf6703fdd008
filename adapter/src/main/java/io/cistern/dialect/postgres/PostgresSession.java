package io.cistern.dialect.postgres;

import io.cistern.config.ProxyMode;
import io.cistern.config.SessionReset;
import io.cistern.config.Settings;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import io.cistern.dialect.ServerFacts;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.dialect.ValueOwner;
import io.cistern.sql.Backslashes;
import java.io.IOException;
import java.lang.reflect.InaccessibleObjectException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.PGStream;
import org.postgresql.core.QueryExecutor;
import org.postgresql.core.QueryExecutorBase;
import org.postgresql.jdbc.PgConnection;
import org.postgresql.jdbc.PgStatement;

/** A PostgreSQL session, of which the driver knows much without I/O. */
final class PostgresSession extends Session {
  /** A replica that has replayed all it was sent is current only while it still receives. */
  private static final String LAG_MILLIS =
      """
      SELECT CASE WHEN NOT pg_catalog.pg_is_in_recovery()
          OR (pg_catalog.pg_last_wal_receive_lsn() <= pg_catalog.pg_last_wal_replay_lsn()
            AND EXISTS (SELECT FROM pg_catalog.pg_stat_wal_receiver)) THEN 0
        ELSE coalesce(1000 * extract(epoch FROM
          pg_catalog.clock_timestamp() - pg_catalog.pg_last_xact_replay_timestamp()), 1e15) END::bigint
      """;

  private static final String READ_ONLY_BY_DEFAULT = "default_transaction_read_only";

  /** A failed look-up in the server's caches, an unknown type, and a mismatch of types. */
  private static final Set<String> STALE_TYPE = Set.of("XX000", "42704", "42804");

  private final PostgresScripts scripts;
  private final BaseConnection driver;
  private final QueryExecutor protocol;
  private final PostgresReset reset;
  private final int socketTimeoutMillis;
  private final boolean readOnlyAtLogin;
  private final PostgresLogin login;
  private final boolean proxied;
  private final boolean shared;

  /** Null if this version of the driver hides what they need. */
  private @Nullable PostgresValues values;

  private @Nullable PostgresDriverState driverState;
  private @Nullable PGStream stream;
  private final PostgresProbes probes;

  /** Whether the session would hide the one sign that a wait for the standby was cancelled. */
  private boolean hidesWarnings;

  private boolean hasStaleTypes;
  private boolean primed;
  private boolean startsReadOnly;
  private String searchPath;
  private List<String> expectedReports = List.of();

  PostgresSession(
      Connection connection,
      Settings settings,
      Map<String, Set<PostgresProbe>> withheld,
      int socketTimeoutMillis)
      throws SQLException {
    super(connection, null, settings);
    scripts = new PostgresScripts(connection);
    driver = connection.unwrap(BaseConnection.class);
    protocol = driver.getQueryExecutor();
    this.socketTimeoutMillis = socketTimeoutMillis;
    readOnlyAtLogin = driver.isReadOnly();
    try {
      stream = Insides.read(Insides.field(QueryExecutorBase.class, "pgStream"), protocol);
      values = new PostgresValues(driver);
      driverState = new PostgresDriverState(connection.unwrap(PgConnection.class));
    } catch (ReflectiveOperationException | InaccessibleObjectException e) {
      // Values then die with their handle, and a connection that cannot be restored is closed.
    }
    login = PostgresLogin.ask(scripts);
    searchPath = login.searchPath();
    hidesWarnings = login.hidesWarnings();
    startsReadOnly = login.readOnly();
    proxied = login.backendPid() != driver.getBackendPID();
    reset = new PostgresReset(scripts, driver, proxied);
    shared =
        settings.proxyMode() == ProxyMode.TRANSACTION
            || (proxied && settings.proxyMode() == ProxyMode.AUTO);
    probes =
        new PostgresProbes(
            scripts,
            withheld.computeIfAbsent(protocol.getUser(), user -> ConcurrentHashMap.newKeySet()),
            proxied || shared);
    refuseUnsafeSettings();
  }

  private void refuseUnsafeSettings() throws SQLException {
    boolean needsOwnSession =
        settings.initSql() != null
            || settings.schema() != null
            || settings.isolation() != null
            || settings.sessionReset() == SessionReset.ALWAYS
            || (settings.readOnly() && settings.proxyMode() == ProxyMode.AUTO);
    if (shared && needsOwnSession) {
      throw new SQLException(
          "A pooler such as PgBouncer stands before the database. In its transaction mode, initSql,"
              + " schema, isolation, readOnly and sessionReset=always would reach other clients'"
              + " sessions. If it runs in session mode, set proxyMode=session; otherwise use ALTER"
              + " ROLE ... SET in their place.",
          "0A000");
    }
  }

  @Override
  public Transaction transaction() {
    return scripts.transaction();
  }

  /** A type that was dropped, and perhaps made anew, would fail every later borrower too. */
  @Override
  public boolean endedTransaction(SQLException error, boolean suspected) {
    hasStaleTypes |= STALE_TYPE.contains(SqlErrors.state(error));
    return suspected;
  }

  @Override
  public boolean reportsChange() {
    int i = 0;
    for (String value : protocol.getParameterStatuses().values()) {
      if (i == expectedReports.size() || !value.equals(expectedReports.get(i++))) {
        return true;
      }
    }
    return false;
  }

  @Override
  public void acceptReports() {
    expectedReports = List.copyOf(protocol.getParameterStatuses().values());
  }

  @Override
  public boolean isDemoted() {
    return login.demoted() || (!startsReadOnly && isReadOnlyByDefault());
  }

  private boolean isReadOnlyByDefault() {
    return "on".equals(protocol.getParameterStatus(READ_ONLY_BY_DEFAULT));
  }

  @Override
  public boolean startsReadOnly() {
    return startsReadOnly;
  }

  @Override
  public boolean isShared() {
    return shared;
  }

  /** getSchema() gives only the first entry of the search path, and setCatalog() does nothing. */
  @Override
  public boolean canWriteBack(Property property) {
    return property != Property.SCHEMA && property != Property.CATALOG;
  }

  @Override
  public boolean isKeptByServer(Property property) {
    return property == Property.SCHEMA
        || property == Property.ISOLATION
        || property == Property.CLIENT_INFO;
  }

  @Override
  public @Nullable Parameters parameters() throws SQLException {
    return shared || driverState == null
        ? null
        : PostgresParameters.of(this, scripts, searchPath, proxied || settings.initSql() != null);
  }

  @Override
  public boolean mayBeResetLater() {
    return !shared;
  }

  /** SET is transactional, and with autocommit off the driver would send BEGIN first. */
  @Override
  public boolean changeForGood(Change change) throws SQLException {
    if (transaction() != Transaction.NONE) {
      return false;
    }
    boolean autoCommit = connection.getAutoCommit();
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
  public ServerFacts serverFacts() {
    return login.server();
  }

  @Override
  public boolean boundsItsWaits() {
    return true;
  }

  @Override
  public long backendPid() {
    return login.backendPid();
  }

  @Override
  public void prime() throws SQLException {
    super.prime();
    if (transaction() != Transaction.NONE) {
      throw new SQLException("initSql left a transaction open", "25001");
    }
    if (!primed) {
      primed = true;
      if (settings.initSql() != null || settings.schema() != null) {
        List<String> facts =
            scripts.row(
                "SELECT pg_catalog.current_setting('search_path'), "
                    + PostgresLogin.HIDES_WARNINGS);
        searchPath = facts.get(0);
        hidesWarnings = Boolean.parseBoolean(facts.get(1));
      }
      startsReadOnly |= settings.readOnly() || isReadOnlyByDefault();
      connection.setNetworkTimeout(Runnable::run, socketTimeoutMillis);
    }
    if (hidesWarnings && !shared) {
      execute("SET client_min_messages TO warning");
    }
    acceptReports();
  }

  @Override
  public boolean reset() throws SQLException {
    if (shared) {
      return true; // The session that was used is with another client by now.
    }
    connection.setReadOnly(false); // So that the driver sends it again.
    if (!reset.run().equals(searchPath) && !forgetPlans()) {
      return false;
    }
    connection.setReadOnly(readOnlyAtLogin);
    prime();
    return true;
  }

  @Override
  public boolean restoreDriver() throws SQLException {
    return driverState != null && driverState.restore();
  }

  @Override
  public boolean forgetTypes() {
    if (values != null) {
      values.types.clear();
    }
    return values != null;
  }

  @Override
  public boolean forgetPlans() {
    return driverState != null && driverState.forgetPlans();
  }

  @Override
  public boolean forbidWrites() throws SQLException {
    if (transaction() == Transaction.OPEN) {
      driver.execSQLUpdate("SET TRANSACTION READ ONLY");
    } else if (transaction() == Transaction.NONE && !shared) {
      driver.execSQLUpdate("SET default_transaction_read_only TO on");
    }
    return !shared || transaction() != Transaction.NONE;
  }

  @Override
  public boolean isCopying() {
    return driverState != null && driverState.isCopying();
  }

  @Override
  public void endLoan() {
    if (hasStaleTypes) {
      hasStaleTypes = false;
      forgetTypes();
    } else if (values != null) {
      values.types.share();
    }
  }

  @Override
  public @Nullable Object detach(Object value, ValueOwner owner) throws SQLException {
    return values == null ? null : values.detach(value, owner);
  }

  @Override
  public boolean knowsMetaData() {
    return true;
  }

  /** SHOW takes no snapshot, so an open transaction is none the wiser. */
  @Override
  public boolean isInStep() throws SQLException {
    return scripts
        .valueOutsideTransactions("SHOW server_encoding")
        .equals(protocol.getParameterStatus("server_encoding"));
  }

  @Override
  public long cancelsAfter(Statement statement) throws SQLException {
    return statement.unwrap(PgStatement.class).getQueryTimeoutMs() * 1_000_000;
  }

  @Override
  public long cancelsAfter() throws SQLException {
    try (Statement statement = connection.createStatement()) {
      return cancelsAfter(statement);
    }
  }

  @Override
  public boolean ownsSequences(String read, List<String> ended, List<String> current)
      throws SQLException {
    return PostgresSequences.areOwn(scripts, backslashes(), read, ended);
  }

  @Override
  public boolean discardSequences() throws SQLException {
    if (!shared) {
      driver.execSQLUpdate("DISCARD SEQUENCES");
    }
    return true;
  }

  @Override
  public Duration lag() throws SQLException {
    return Duration.ofMillis(Long.parseLong(scripts.row(LAG_MILLIS).get(0)));
  }

  @Override
  public Branches branches(boolean local) {
    return new PostgresBranches(this, scripts, probes, settings.connectionTimeout());
  }

  @Override
  public void commit() throws SQLException {
    connection.commit();
    PostgresScripts.checkConfirmed(connection.getWarnings());
  }

  @Override
  public void checkConfirmed(Statement statement) throws SQLException {
    PostgresScripts.checkConfirmed(statement.getWarnings());
  }

  /** The driver would drop the warning with the statement that it made for the change. */
  @Override
  public void changeRow(Change change) throws SQLException {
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
        connection.rollback(); // Does nothing after a commit.
        connection.setAutoCommit(true);
      }
    }
  }

  @Override
  public Backslashes backslashes() {
    return protocol.getStandardConformingStrings() ? Backslashes.LITERAL : Backslashes.ESCAPE;
  }

  @Override
  public void setQueryTimeout(Statement statement, Duration timeout) throws SQLException {
    statement.unwrap(PgStatement.class).setQueryTimeoutMs(Math.max(1, timeout.toMillis()));
  }

  /** The network timeout is exact; a cancel would wait on the same silent network. */
  @Override
  protected void limitValidation(Statement statement, Duration timeout) {}

  /** The socket goes first, so that no statement can start after the cancel has passed. */
  @Override
  public void terminate() throws SQLException {
    try {
      protocol.abort();
    } finally {
      closeSocket();
      protocol.sendQueryCancel();
    }
  }

  @Override
  public boolean closeSocket() {
    try {
      if (stream != null) {
        stream.getSocket().close();
      }
    } catch (IOException e) {
      // It is as closed as it will be.
    }
    return stream != null;
  }
}
