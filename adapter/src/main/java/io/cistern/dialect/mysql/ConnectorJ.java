package io.cistern.dialect.mysql;

import static io.cistern.dialect.mysql.MySqlFamilyDialect.KILL_TIMEOUT_MILLIS;

import com.mysql.cj.NativeSession;
import com.mysql.cj.conf.HostInfo;
import com.mysql.cj.conf.PropertyKey;
import com.mysql.cj.conf.RuntimeProperty;
import com.mysql.cj.exceptions.CJException;
import com.mysql.cj.jdbc.ConnectionImpl;
import com.mysql.cj.jdbc.JdbcConnection;
import com.mysql.cj.jdbc.JdbcStatement;
import com.mysql.cj.jdbc.exceptions.SQLExceptionsMapping;
import com.mysql.cj.protocol.ServerSession;
import com.mysql.cj.protocol.a.NativeConstants;
import com.mysql.cj.protocol.a.NativeConstants.IntegerDataType;
import com.mysql.cj.protocol.a.NativePacketPayload;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.Timeouts.Task;
import java.lang.reflect.Field;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The insides of one connection of MySQL's driver. No other class names the driver's types. */
final class ConnectorJ {
  private final Connection outer;
  private final JdbcConnection unwrapped;
  private final ConnectionImpl driver;
  private final NativeSession session;
  private final ServerSession server;
  private final String user;
  private final long handshakeId;

  /** The statements prepared on the server that the driver keeps after their close. */
  private final Map<?, ?> cache;

  private ConnectorJ(Connection outer, JdbcConnection unwrapped, ConnectionImpl driver)
      throws ReflectiveOperationException {
    this.outer = outer;
    this.unwrapped = unwrapped;
    this.driver = driver;
    session = driver.getSession();
    server = session.getServerSession();
    user = driver.getUser();
    handshakeId = session.getThreadId();
    overruleOptions();
    Field field = ConnectionImpl.class.getDeclaredField("serverSideStatementCache");
    field.setAccessible(true);
    cache = field.get(driver) instanceof Map<?, ?> statements ? statements : new HashMap<>();
  }

  /** Returns null if the driver is another, is hidden, or has several hosts. */
  static @Nullable ConnectorJ beneath(Connection connection) throws ReflectiveOperationException {
    JdbcConnection unwrapped = unwrap(connection);
    return unwrapped != null && unwrapped.getMultiHostSafeProxy() instanceof ConnectionImpl single
        ? new ConnectorJ(connection, unwrapped, single)
        : null;
  }

  /** Asked for its own interface, the driver's XA connection would give a proxy that hides more. */
  private static @Nullable JdbcConnection unwrap(Connection connection) {
    try {
      return connection.unwrap(Connection.class) instanceof JdbcConnection own
          ? own
          : connection.unwrap(JdbcConnection.class);
    } catch (SQLException | RuntimeException hidden) {
      return null;
    }
  }

  /** Tells whether a wrapping driver, if there is one, still has this connection beneath it. */
  @SuppressWarnings("ReferenceEquality")
  boolean isCurrent() {
    return outer == unwrapped || unwrap(outer) == unwrapped;
  }

  boolean hasMySql8() {
    return session.versionMeetsMinimum(8, 0, 11)
        && !server.getServerVersion().toString().contains("MariaDB");
  }

  /** A host's own options in the URL outrank the properties that Cistern passes. */
  void overruleOptions() {
    option(PropertyKey.autoReconnect).setValue(false);
    option(PropertyKey.autoReconnectForPools).setValue(false);
    option(PropertyKey.useLocalTransactionState).setValue(false);
  }

  private RuntimeProperty<Boolean> option(PropertyKey key) {
    return driver.getPropertySet().getBooleanProperty(key);
  }

  boolean hasItsFirstUser() {
    return user.equals(driver.getUser());
  }

  long handshakeId() {
    return handshakeId;
  }

  /** After its own ping the driver shows autocommit as off, which errs on the safe side. */
  Transaction transaction() {
    if (server.inTransactionOnServer()) {
      return Transaction.OPEN;
    }
    // Without autocommit there can be a savepoint, though no table has been touched yet.
    return server.isAutocommit() ? Transaction.NONE : Transaction.UNKNOWN;
  }

  /**
   * Asks the server for its status.
   *
   * @param rolledBack whether it matters that SQL may have turned autocommit off unseen
   */
  boolean refreshStatus(boolean rolledBack) throws SQLException {
    send(NativeConstants.COM_PING);
    if (rolledBack && !server.isAutocommit()) {
      server.setAutoCommit(false);
    }
    return true;
  }

  /** Older drivers' resetServerState() logs in again, with a password that may have expired. */
  void resetSession() throws SQLException {
    send(NativeConstants.COM_RESET_CONNECTION);
    server.setAutoCommit(true);
    // The server has dropped them, and the driver would go on using their ids.
    cache.values().forEach(statement -> driver.unregisterStatement((JdbcStatement) statement));
    cache.clear();
  }

  /** Sends a command without arguments, and keeps the status, which the driver would not read. */
  private void send(int command) throws SQLException {
    NativePacketPayload packet = new NativePacketPayload(1);
    packet.writeInteger(IntegerDataType.INT1, command);
    try {
      NativePacketPayload ok = session.getProtocol().sendCommand(packet, false, 0);
      ok.setPosition(1);
      ok.readInteger(IntegerDataType.INT_LENENC); // The affected rows.
      ok.readInteger(IntegerDataType.INT_LENENC); // The last insert id.
      server.setStatusFlags((int) ok.readInteger(IntegerDataType.INT2));
    } catch (CJException e) {
      throw SQLExceptionsMapping.translateException(e);
    }
  }

  /** Sends the driver's option sessionVariables, and tells whether it is set. */
  boolean setSessionVariables() throws SQLException {
    try {
      session.setSessionVariables();
    } catch (CJException e) {
      throw SQLExceptionsMapping.translateException(e);
    }
    return driver.getPropertySet().getStringProperty(PropertyKey.sessionVariables).getValue()
        != null;
  }

  void use(String database) throws SQLException {
    driver.setDatabase(database);
  }

  /** Has the driver send every setter, even where it believes the value to be in force. */
  boolean withoutLocalState(Task task) throws SQLException {
    RuntimeProperty<Boolean> local = option(PropertyKey.useLocalSessionState);
    RuntimeProperty<Boolean> always = option(PropertyKey.alwaysSendSetIsolation);
    boolean wasLocal = local.getValue();
    boolean wasAlways = always.getValue();
    local.setValue(false);
    always.setValue(true);
    try {
      return task.run();
    } finally {
      local.setValue(wasLocal);
      always.setValue(wasAlways);
    }
  }

  /** A cached statement keeps its limits, and a batch that its next user would run. */
  void clearCachedStatements() {
    if (cache.isEmpty()) {
      return;
    }
    int fetchSize =
        driver.getPropertySet().getIntegerProperty(PropertyKey.defaultFetchSize).getValue();
    try {
      for (Object cached : cache.values()) {
        JdbcStatement statement = (JdbcStatement) cached;
        statement.clearBatch();
        statement.setMaxRows(0);
        statement.setQueryTimeout(0);
        statement.setFetchSize(fetchSize);
      }
    } catch (SQLException e) {
      throw new IllegalStateException("A cached statement could not be cleared", e);
    }
  }

  /** Opens a second connection to the same host, with short timeouts. */
  Connection logInAgain() throws SQLException {
    HostInfo host = session.getHostInfo();
    Map<String, String> brief = new HashMap<>(host.getHostProperties());
    brief.put("connectTimeout", Integer.toString(KILL_TIMEOUT_MILLIS));
    brief.put("socketTimeout", Integer.toString(KILL_TIMEOUT_MILLIS));
    brief.put("autoReconnect", "false");
    return ConnectionImpl.getInstance(
        new HostInfo(
            host, host.getHost(), host.getPort(), host.getUser(), host.getPassword(), brief));
  }
}
