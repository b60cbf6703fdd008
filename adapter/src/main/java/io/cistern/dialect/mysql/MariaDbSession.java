package io.cistern.dialect.mysql;

import static io.cistern.dialect.mysql.MySqlFamilyDialect.KILL_TIMEOUT_MILLIS;
import static io.cistern.dialect.mysql.MySqlFamilyDialect.LOCK_WAIT_TIMEOUT;
import static io.cistern.dialect.mysql.MySqlFamilyDialect.hidesErrors;

import io.cistern.config.Settings;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.ValueOwner;
import io.cistern.sql.Backslashes;
import java.io.IOException;
import java.lang.reflect.Field;
import java.net.Socket;
import java.sql.Connection;
import java.sql.ParameterMetaData;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.util.Locale;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;
import org.mariadb.jdbc.Configuration;
import org.mariadb.jdbc.client.Context;
import org.mariadb.jdbc.client.impl.StandardClient;
import org.mariadb.jdbc.client.util.ClosableLock;
import org.mariadb.jdbc.message.client.QueryPacket;
import org.mariadb.jdbc.message.client.ResetPacket;
import org.mariadb.jdbc.util.constants.ServerStatus;

/** A MariaDB session, through Connector/J's client for a single server. */
final class MariaDbSession extends Session {
  /**
   * The first column sets again what a login takes from the handshake and the account. The high
   * bits of a short UUID are the server's id and the second in which it started.
   */
  private static final String FACTS =
      """
      SELECT CONCAT('autocommit=1, sql_mode=', QUOTE(@@sql_mode),
          ', character_set_client=', QUOTE(@@character_set_client),
          ', character_set_results=', QUOTE(@@character_set_results),
          ', collation_connection=', QUOTE(@@collation_connection),
          ', max_statement_time=', @@max_statement_time),
        CURRENT_ROLE(), DATABASE(), LENGTH(@@init_connect) > 0, @@read_only NOT IN ('0', 'OFF'),
        @@innodb_rollback_on_timeout, UUID_SHORT() >> 24,
        CONCAT_WS(' ', @@server_id, @@hostname, @@port)
      """;

  private final org.mariadb.jdbc.Connection driver;
  private final StandardClient client;
  private final Field socket;
  private final String loginVariables;
  private final @Nullable String role;
  private final @Nullable String database;
  private final boolean hasForeignSetUp;
  private final boolean readOnlyServer;
  private final boolean rollsBackOnTimeout;
  private final long serverStart;
  private final String serverName;
  private final int networkTimeout;
  private boolean primed;

  MariaDbSession(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException, NoSuchFieldException {
    super(connection, xa, settings);
    driver = (org.mariadb.jdbc.Connection) connection;
    client = (StandardClient) driver.getClient();
    socket = StandardClient.class.getDeclaredField("socket");
    socket.setAccessible(true);
    if (xa != null && !context().getVersion().versionGreaterOrEqual(10, 5, 2)) {
      throw new SQLFeatureNotSupportedException(
          "XA needs MariaDB 10.5.2 or later: older servers roll a prepared branch back when its"
              + " connection is lost.",
          "0A000");
    }
    networkTimeout = limitWaits(settings.loginTimeout());
    try (Statement statement = connection.createStatement();
        ResultSet facts = statement.executeQuery(FACTS)) {
      facts.next();
      loginVariables = facts.getString(1);
      role = facts.getString(2);
      database = facts.getString(3);
      String driverInitSql = context().getConf().initSql();
      hasForeignSetUp = facts.getBoolean(4) || (driverInitSql != null && !driverInitSql.isEmpty());
      readOnlyServer = facts.getBoolean(5);
      rollsBackOnTimeout = facts.getBoolean(6);
      serverStart = facts.getLong(7);
      serverName = facts.getString(8);
    }
  }

  /** The driver's failover clients replace the session unseen, and MySQL has other SQL. */
  static boolean fits(Connection connection) {
    return connection instanceof org.mariadb.jdbc.Connection own
        && own.getClient() instanceof StandardClient
        && own.getContext().getVersion().isMariaDBServer();
  }

  private Context context() {
    return client.getContext();
  }

  @Override
  public Transaction transaction() {
    int status = context().getServerStatus();
    if ((status & ServerStatus.IN_TRANSACTION) != 0) {
      return Transaction.OPEN;
    }
    // Without autocommit there can be a savepoint, though no table has been touched yet.
    return (status & ServerStatus.AUTOCOMMIT) != 0 ? Transaction.NONE : Transaction.UNKNOWN;
  }

  @Override
  public boolean endedTransaction(SQLException error, boolean suspected) throws SQLException {
    // An error carries no status, so the driver assumes a transaction until the next answer.
    if (error.getErrorCode() > 0 && !connection.isValid(pingSeconds())) {
      throw new SQLException("The server did not answer after an error", "08006");
    }
    boolean statementOnly =
        error.getErrorCode() == LOCK_WAIT_TIMEOUT && !rollsBackOnTimeout && !hidesErrors(error);
    return suspected && !statementOnly;
  }

  /** These hold all that they know, and no connection. */
  @Override
  public @Nullable Object detach(Object value, ValueOwner owner) {
    boolean inMemory =
        value instanceof org.mariadb.jdbc.MariaDbBlob
            || value instanceof ResultSetMetaData
            || value instanceof ParameterMetaData;
    return inMemory ? value : null;
  }

  private int pingSeconds() {
    return (int) Math.min(settings.validationTimeout().toSeconds() + 1, Integer.MAX_VALUE / 1000);
  }

  @Override
  protected String serverName() {
    return serverName;
  }

  @Override
  public Backslashes backslashes() {
    boolean literal = (context().getServerStatus() & ServerStatus.NO_BACKSLASH_ESCAPES) != 0;
    return literal ? Backslashes.LITERAL : Backslashes.ESCAPE;
  }

  @Override
  public boolean isDemoted() {
    return readOnlyServer;
  }

  /** The driver only ever adds client info, takes no type map, and cannot leave a database. */
  @Override
  public boolean canWriteBack(Property property) {
    return switch (property) {
      case CLIENT_INFO, TYPE_MAP -> false;
      case CATALOG, SCHEMA -> database != null || settings.schema() != null;
      default -> true;
    };
  }

  @Override
  public boolean boundsItsWaits() {
    return true;
  }

  @Override
  public long backendPid() {
    return context().getThreadId();
  }

  /** The driver ignores setReadOnly, and by default setSchema too. */
  @Override
  public void prime() throws SQLException {
    String schema = settings.schema();
    if (schema != null) {
      use(schema);
    }
    super.prime();
    if (transaction() != Transaction.NONE) {
      throw new SQLException("initSql left a transaction open, or autocommit off", "25001");
    }
    if (settings.readOnly()) {
      execute("SET SESSION TRANSACTION READ ONLY");
    }
    if (!primed) {
      primed = true;
      connection.setNetworkTimeout(Runnable::run, networkTimeout);
    }
  }

  /** The protocol's reset keeps the role and the database, and drops the driver's set-up. */
  @Override
  public boolean reset() throws SQLException {
    if (hasForeignSetUp) {
      return false; // Only a new login runs init_connect and the driver's initSql.
    }
    client.execute(ResetPacket.INSTANCE, false);
    client.reset();
    context().setTransactionIsolationLevel(null);
    driver.getClientInfo().clear();
    String driverSetUp = client.createSessionVariableQuery(context());
    execute((driverSetUp == null ? "SET " : driverSetUp + ", ") + loginVariables);
    execute("SET ROLE " + (role == null ? "NONE" : quoted(role)));
    if (database != null) {
      use(database);
    } else if (settings.schema() == null && isInADatabase()) {
      return false;
    }
    prime();
    return true;
  }

  private void use(String name) throws SQLException {
    execute("USE " + quoted(name));
    context().setDatabase(name);
  }

  private boolean isInADatabase() throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row = statement.executeQuery("SELECT DATABASE()")) {
      return row.next() && row.getString(1) != null;
    }
  }

  private static String quoted(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  @Override
  public boolean discardSequences() throws SQLException {
    execute("SET last_insert_id = 0");
    return true;
  }

  /**
   * The driver's abort() reads from the socket, so on a silent network it waits for ever behind the
   * borrower. And until the server knows that a session is gone, that session keeps its locks and
   * its prepared branch, which nobody else can finish.
   */
  @Override
  public void terminate() throws SQLException {
    try {
      ((Socket) socket.get(client)).close();
    } catch (IOException | IllegalAccessException e) {
      throw new SQLException("The socket could not be closed", "08006", e);
    }
    client.close();
    Configuration brief =
        context().getConf().toBuilder()
            .connectTimeout(KILL_TIMEOUT_MILLIS)
            .socketTimeout(KILL_TIMEOUT_MILLIS)
            .build();
    try (StandardClient killer =
        new StandardClient(brief, client.getHostAddress(), new ClosableLock(), true)) {
      killer.execute(new QueryPacket(killStatement()), false);
    }
  }

  /** Ids start again with the server, so after a restart this one may be somebody else's. */
  private String killStatement() {
    return String.format(
        Locale.ROOT,
        """
        BEGIN NOT ATOMIC
          DECLARE CONTINUE HANDLER FOR 1094 BEGIN END;
          IF UUID_SHORT() >> 24 = %d THEN KILL CONNECTION %d; END IF;
        END
        """,
        serverStart,
        backendPid());
  }
}
