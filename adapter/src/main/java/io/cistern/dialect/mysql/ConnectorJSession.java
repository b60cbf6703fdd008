package io.cistern.dialect.mysql;

import io.cistern.config.Settings;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** A MySQL session on one server, which the driver's insides let Cistern follow, reset and kill. */
final class ConnectorJSession extends MySqlSession {
  /** The high bits of a short UUID are the second in which the server started. */
  private static final String SERVER_RUN = "CONCAT(@@server_uuid, ' ', UUID_SHORT() >> 24)";

  /** The first column sets again what a login takes from the handshake and the driver. */
  private static final String FACTS =
      """
      SELECT CONCAT('SET autocommit=1, sql_mode=', QUOTE(@@sql_mode),
          ', character_set_client=', QUOTE(@@character_set_client),
          ', character_set_results=', QUOTE(@@character_set_results),
          ', collation_connection=', QUOTE(@@collation_connection),
          ', time_zone=', QUOTE(@@time_zone),
          ', transaction_isolation=', QUOTE(@@transaction_isolation),
          ', wait_timeout=', @@wait_timeout),
        CURRENT_ROLE(), LENGTH(@@init_connect) > 0, CONNECTION_ID(),
      """
          + SERVER_RUN;

  private final ConnectorJ driver;
  private final String setLoginVariables;
  private final String roles;
  private final boolean hasInitConnect;
  private final long id;
  private final String serverRun;

  ConnectorJSession(
      Connection connection,
      @Nullable XAResource xa,
      Settings settings,
      int networkTimeout,
      ConnectorJ driver)
      throws SQLException {
    super(connection, xa, settings, networkTimeout);
    this.driver = driver;
    try (Statement statement = connection.createStatement();
        ResultSet facts = statement.executeQuery(FACTS)) {
      facts.next();
      setLoginVariables = facts.getString(1);
      roles = facts.getString(2);
      hasInitConnect = facts.getBoolean(3);
      id = facts.getLong(4);
      serverRun = facts.getString(5);
    }
  }

  @Override
  public Transaction transaction() {
    return driver.isCurrent() ? driver.transaction() : Transaction.UNKNOWN;
  }

  @Override
  public boolean endedTransaction(SQLException error, boolean suspected) throws SQLException {
    boolean ended = super.endedTransaction(error, suspected);
    // An error carries no status, and a procedure may have begun a transaction before it failed.
    if (error.getErrorCode() > 0 && driver.isCurrent()) {
      within(settings.validationTimeout(), () -> driver.refreshStatus(ended));
    }
    return ended;
  }

  @Override
  public boolean boundsItsWaits() {
    return true;
  }

  @Override
  public long backendPid() {
    return id;
  }

  @Override
  void checkPrimed() throws SQLException {
    if (driver.isCurrent() && driver.transaction() != Transaction.NONE) {
      throw new SQLException("initSql left a transaction open, or autocommit off", "25001");
    }
  }

  @Override
  public boolean restoreDriver() {
    driver.overruleOptions();
    return driver.hasItsFirstUser();
  }

  @Override
  public void endLoan() {
    driver.clearCachedStatements();
  }

  /** The protocol's reset keeps the roles and the database, and drops the driver's set-up. */
  @Override
  public boolean reset() throws SQLException {
    // Only a new login runs init_connect.
    return !hasInitConnect && driver.isCurrent() && driver.withoutLocalState(this::resetNow);
  }

  private boolean resetNow() throws SQLException {
    driver.resetSession();
    execute(setLoginVariables);
    if (driver.setSessionVariables()) {
      execute(setLoginVariables); // A login adds to their SQL mode.
    }
    execute("SET ROLE " + roles);
    if (database != null) {
      driver.use(database);
    } else if (settings.schema() == null && ask(connection, "DATABASE()") != null) {
      return false;
    }
    prime();
    return true;
  }

  /**
   * Until the server knows that a session is gone, that session keeps its query running, its locks
   * and, on older servers, its prepared branch.
   */
  @Override
  public void terminate() throws SQLException {
    super.terminate();
    if (id != driver.handshakeId()) {
      return; // A proxy has its own ids, and may have given the session to another client.
    }
    try (Connection killer = driver.logInAgain();
        Statement kill = killer.createStatement()) {
      // Ids start again with the server, so after a restart this one may be somebody else's.
      if (serverRun.equals(ask(killer, SERVER_RUN))) {
        kill.execute("KILL CONNECTION " + id);
      }
    }
  }

  private static @Nullable String ask(Connection on, String expression) throws SQLException {
    try (Statement statement = on.createStatement();
        ResultSet row = statement.executeQuery("SELECT " + expression)) {
      return row.next() ? row.getString(1) : null;
    }
  }
}
