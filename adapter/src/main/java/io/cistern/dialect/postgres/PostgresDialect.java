package io.cistern.dialect.postgres;

import io.cistern.config.JdbcUrl;
import io.cistern.config.ProxyMode;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlSyntax;
import java.security.cert.CertificateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;

/** PostgreSQL, through pgjdbc. */
public final class PostgresDialect extends Dialect {
  /** Beyond classes 08 and 57P: the timeouts that end a session. */
  private static final Set<String> FATAL = Set.of("25P03", "25P04");

  /** For each database user, the probes that the host has refused. */
  private final Map<String, Set<PostgresProbe>> withheld = new ConcurrentHashMap<>();

  /** The user's value for this URL, which a session takes on once its login is over. */
  private volatile String socketTimeout = "0";

  @Override
  public SqlSyntax syntax() {
    return SqlSyntax.POSTGRES;
  }

  @Override
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {
    // The driver's own loginTimeout abandons a thread, so each step of a login is bounded instead.
    long millis = Math.min(settings.loginTimeout().toMillis(), Integer.MAX_VALUE - 1000);
    String seconds = Long.toString((millis + 999) / 1000);
    driver.putIfAbsent("connectTimeout", seconds);
    driver.putIfAbsent("sslResponseTimeout", Long.toString(Math.max(1, millis)));
    socketTimeout = driver.getProperty("socketTimeout", "0");
    driver.put("socketTimeout", seconds);
    driver.putIfAbsent("cancelSignalTimeout", "2");
    driver.putIfAbsent("tcpKeepAlive", "true");
    // Sent in the startup packet, the name survives RESET ALL.
    driver.putIfAbsent("assumeMinServerVersion", "10");
    driver.putIfAbsent("ApplicationName", settings.poolName());
    if (settings.readOnly() && settings.proxyMode() != ProxyMode.TRANSACTION) {
      driver.putIfAbsent("readOnlyMode", "always");
    }
    if (writable && url.hostCount() > 1) {
      driver.putIfAbsent("targetServerType", "primary");
      driver.putIfAbsent("hostRecheckSeconds", "1");
    }
  }

  @Override
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    try {
      return new PostgresSession(connection, settings, withheld, socketTimeoutMillis());
    } catch (SQLException e) {
      if (connection.isClosed()) { // By a timeout, and its backend may be waiting still.
        connection.unwrap(BaseConnection.class).getQueryExecutor().sendQueryCancel();
      }
      throw e;
    } catch (LinkageError e) {
      throw new SQLException(
          "Cistern cannot read this driver's transaction state, which it needs to keep commits"
              + " safe. Use PostgreSQL JDBC 42.7 or later, on the same class path as Cistern.",
          "0A000",
          e);
    }
  }

  private int socketTimeoutMillis() throws SQLException {
    try {
      return Math.multiplyExact(Integer.parseInt(socketTimeout.strip()), 1000);
    } catch (NumberFormatException | ArithmeticException e) {
      throw new SQLException("socketTimeout must be a whole number of seconds", "22023", e);
    }
  }

  @Override
  protected boolean endsConnection(SQLException error) {
    String state = SqlErrors.state(error);
    // The server also says 08P01 of a statement with the wrong number of parameters, and lives on.
    return (state.startsWith("08") && !state.equals("08P01"))
        || state.startsWith("57P")
        || FATAL.contains(state);
  }

  /** PostgreSQL keeps a failed transaction open, and the driver tells. */
  @Override
  public boolean endsTransaction(SQLException error) {
    return false;
  }

  @Override
  public OpenFailure.Kind reachOf(SQLException error) {
    String state = SqlErrors.state(error);
    if (state.startsWith("53")) {
      return OpenFailure.Kind.BUSY;
    }
    if (state.equals("08P01")) {
      return reachOfPooler(String.valueOf(error.getMessage()));
    }
    // 08004: the server wants a password or TLS that the settings do not give.
    if (state.equals("08004") || isCertificateFault(error)) {
      return OpenFailure.Kind.REFUSED;
    }
    return super.reachOf(error);
  }

  /** PgBouncer gives every error this one state. */
  private static OpenFailure.Kind reachOfPooler(String message) {
    if (message.contains("no more connections")) {
      return OpenFailure.Kind.BUSY;
    }
    boolean refused =
        message.contains("authentication")
            || message.contains("no such")
            || message.contains("unsupported startup parameter");
    return refused ? OpenFailure.Kind.REFUSED : OpenFailure.Kind.DOWN;
  }

  private static boolean isCertificateFault(SQLException error) {
    Throwable cause = error.getCause();
    return cause != null && cause.getCause() instanceof CertificateException;
  }
}
