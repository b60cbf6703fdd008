package io.cistern.dialect.mysql;

import static io.cistern.dialect.mysql.MySqlFamilyDialect.LOCK_WAIT_TIMEOUT;
import static io.cistern.dialect.mysql.MySqlFamilyDialect.hidesErrors;

import io.cistern.config.Settings;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** A MySQL session, as far as JDBC and SQL reach. The driver may have several hosts behind it. */
class MySqlSession extends Session {
  private static final String FACTS =
      """
      SELECT DATABASE(), @@read_only, @@innodb_rollback_on_timeout,
        CONCAT_WS(' ', @@server_id, @@hostname, @@port)
      """;

  /** The login's. */
  final @Nullable String database;

  private final @Nullable XAResource xaResource;
  private final boolean readOnlyServer;
  private final boolean rollsBackOnTimeout;
  private final String serverName;
  private final int networkTimeout;
  private final AtomicBoolean mayRecover = new AtomicBoolean();
  private boolean primed;

  /** The network timeout is the one for the time after the login. */
  MySqlSession(
      Connection connection, @Nullable XAResource xa, Settings settings, int networkTimeout)
      throws SQLException {
    super(connection, xa, settings);
    this.xaResource = xa;
    this.networkTimeout = networkTimeout;
    limitWaits(settings.loginTimeout());
    try (Statement statement = connection.createStatement();
        ResultSet facts = statement.executeQuery(FACTS)) {
      facts.next();
      database = facts.getString(1);
      readOnlyServer = facts.getBoolean(2);
      rollsBackOnTimeout = facts.getBoolean(3);
      serverName = facts.getString(4);
    }
  }

  /** A batch stops at a deadlock, but runs on after a lock timeout and reports its last error. */
  @Override
  public boolean endedTransaction(SQLException error, boolean suspected) throws SQLException {
    return rollsBackOnTimeout
        ? suspected || hidesErrors(error)
        : suspected && error.getErrorCode() != LOCK_WAIT_TIMEOUT;
  }

  /** The driver's own refusal has class 08, as if the connection were lost. */
  @Override
  public final void rollback() throws SQLException {
    if (connection.getAutoCommit()) {
      throw new SQLException("There is nothing to roll back in autocommit", "25000");
    }
    super.rollback();
  }

  @Override
  public final boolean isDemoted() {
    return readOnlyServer;
  }

  /** No session can leave its database. */
  @Override
  public final boolean canWriteBack(Property property) {
    boolean namesDatabase = property == Property.CATALOG || property == Property.SCHEMA;
    return !namesDatabase || database != null || settings.schema() != null;
  }

  /** By its option databaseTerm, the driver ignores either setSchema or setCatalog. */
  @Override
  public final void prime() throws SQLException {
    if (settings.schema() != null) {
      connection.setCatalog(settings.schema());
    }
    super.prime();
    checkPrimed();
    if (settings.readOnly()) {
      execute("SET SESSION TRANSACTION READ ONLY"); // An option keeps the driver from sending it.
    }
    if (!primed) {
      primed = true;
      connection.setNetworkTimeout(Runnable::run, networkTimeout);
    }
  }

  /** Throws if the set-up has left the session unfit for a borrower. */
  void checkPrimed() throws SQLException {}

  @Override
  public final boolean discardSequences() throws SQLException {
    execute("DO LAST_INSERT_ID(0)");
    return true;
  }

  @Override
  public final Branches branches(boolean local) {
    return xaResource == null || local
        ? super.branches(local)
        : new MySqlBranches(connection, xaResource, serverName, mayRecover);
  }
}
