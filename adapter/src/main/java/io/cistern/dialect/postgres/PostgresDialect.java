package io.cistern.dialect.postgres;

import io.cistern.config.JdbcUrl;
import io.cistern.config.ProxyMode;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlSyntax;
import java.lang.System.Logger.Level;
import java.security.cert.CertificateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;
import org.postgresql.hostchooser.HostRequirement;

/** PostgreSQL: through pgjdbc, a driver that wraps it, or any other. */
public final class PostgresDialect extends Dialect {
  /** Beyond classes 08 and 57P: the timeouts that end a session. */
  private static final Set<String> FATAL = Set.of("25P03", "25P04");

  private static final System.Logger LOG = System.getLogger("io.cistern");

  private static final String SQL_ALONE =
      "cannot reach pgjdbc 42.2.7 or later through unwrap, on Cistern's own class path, and so goes"
          + " by SQL alone. Commits and resets stay safe, for more round trips. These are weaker: a"
          + " pooler is not noticed (set proxyMode); nor is a swap of the connection, or a setting"
          + " that a function changes; an abort does not stop a running query; and the driver's own"
          + " caches and options pass to the next borrower.";

  /** The values of targetServerType that ask for a server which takes writes. */
  private static final Set<String> WRITABLE = Set.of("primary", "master", "preferPrimary");

  /** For each database user, the probes that the host has refused. */
  private final Map<String, Set<PostgresProbe>> withheld = new ConcurrentHashMap<>();

  private final AtomicBoolean warned = new AtomicBoolean();

  /** The timeout that the driver was given for its login alone, in milliseconds; or -1. */
  private volatile int loginsTimeout = -1;

  /** The user's value for this URL, which a session takes on in its place. */
  private volatile String socketTimeout = "0";

  private volatile boolean choseThreshold;
  private volatile boolean choseReadOnlyMode;

  /** Tells whether a connection leads to PostgreSQL, whatever name its driver gives to that. */
  public static boolean fits(Connection connection, String product) {
    try {
      return product.equals("PostgreSQL") || Pgjdbc.beneath(connection) != null;
    } catch (LinkageError noPgjdbc) {
      return false;
    }
  }

  @Override
  public SqlSyntax syntax() {
    return SqlSyntax.POSTGRES;
  }

  private static @Nullable String given(String name, Properties driver, JdbcUrl url) {
    String inline = url.inline(name);
    return inline != null ? inline : driver.getProperty(name);
  }

  @Override
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {
    choseThreshold = given("prepareThreshold", driver, url) != null;
    choseReadOnlyMode = given("readOnlyMode", driver, url) != null;
    if (settings.xaDataSourceClass() != null) {
      return; // A wrapper's data source may have no setters for them.
    }
    boundLogin(driver, settings.loginTimeout(), url);
    driver.putIfAbsent("cancelSignalTimeout", "2");
    driver.putIfAbsent("tcpKeepAlive", "true");
    // Sent in the startup packet, the name survives RESET ALL.
    driver.putIfAbsent("assumeMinServerVersion", "10");
    driver.putIfAbsent("ApplicationName", settings.poolName());
    if (settings.proxyMode() == ProxyMode.TRANSACTION) {
      driver.putIfAbsent("prepareThreshold", "0");
    }
    if (writable && url.hostCount() > 1) {
      driver.putIfAbsent("targetServerType", canPreferPrimary() ? "preferPrimary" : "primary");
      driver.putIfAbsent("hostRecheckSeconds", "1");
    }
  }

  /**
   * The driver's own loginTimeout abandons a thread, so each step of a login is bounded instead.
   */
  private void boundLogin(Properties driver, Duration timeout, JdbcUrl url) {
    int millis = (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE - 2000);
    int seconds = (millis + 999) / 1000;
    // The AWS wrapper takes these two names for its own, and reads them as milliseconds.
    String step = Integer.toString(url.names("aws-wrapper") ? seconds * 1000 : seconds);
    driver.putIfAbsent("connectTimeout", step);
    driver.putIfAbsent("sslResponseTimeout", Integer.toString(Math.max(1, millis)));
    if (url.isPostgres() || given("socketTimeout", driver, url) == null) {
      socketTimeout = driver.getProperty("socketTimeout", "0");
      loginsTimeout = seconds * 1000;
      driver.put("socketTimeout", step);
    }
  }

  /** pgjdbc 42.2 cannot. */
  private static boolean canPreferPrimary() {
    try {
      return Stream.of(HostRequirement.values())
          .anyMatch(kind -> kind.name().equals("preferPrimary"));
    } catch (LinkageError noPgjdbc) {
      return true;
    }
  }

  @Override
  public boolean takesAnyServer(Properties driver, JdbcUrl url) {
    String type = given("targetServerType", driver, url);
    return type != null && !WRITABLE.contains(type);
  }

  @Override
  public boolean boundsLogins(JdbcUrl url) {
    return url.isPostgres();
  }

  @Override
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    int afterLogin = limitLogin(connection, settings);
    String user = String.valueOf(connection.getMetaData().getUserName());
    Set<PostgresProbe> refused =
        withheld.computeIfAbsent(user, any -> ConcurrentHashMap.newKeySet());
    try {
      Pgjdbc pgjdbc = Pgjdbc.beneath(connection);
      if (pgjdbc != null) {
        boolean timesOwn = afterLogin < 0;
        int timeout = timesOwn ? limitLogin(pgjdbc.own(), settings) : afterLogin;
        return PgjdbcSession.of(pgjdbc, settings, refused, options(timeout, timesOwn));
      }
    } catch (LinkageError e) {
      LOG.log(Level.DEBUG, "The insides of this PostgreSQL driver are out of reach", e);
    }
    if (!warned.getAndSet(true)) {
      LOG.log(Level.WARNING, () -> "Pool \"" + settings.poolName() + "\" " + SQL_ALONE);
    }
    PostgresScripts scripts = new PostgresScripts(connection);
    PostgresLogin login = PostgresLogin.ask(scripts, refused);
    return new PostgresSession(
        scripts,
        settings,
        new PostgresSession.Start(login, options(afterLogin, false), null, null, true));
  }

  private Options options(int afterLogin, boolean timesOwn) {
    return new Options(afterLogin, timesOwn, choseThreshold, choseReadOnlyMode);
  }

  /** Bounds the rest of the login, and returns the timeout for afterwards; -1 if there is none. */
  private int limitLogin(Connection connection, Settings settings) throws SQLException {
    Duration step = loginsTimeout > 0 ? Duration.ofMillis(loginsTimeout) : settings.loginTimeout();
    int found = new Session(connection, null, settings).limitWaits(step);
    try {
      return found < 0 || found != loginsTimeout
          ? found
          : Math.multiplyExact(Integer.parseInt(socketTimeout.strip()), 1000);
    } catch (NumberFormatException | ArithmeticException e) {
      throw new SQLException("socketTimeout must be a whole number of seconds", "22023", e);
    }
  }

  /**
   * The server also passes on such states from dblink and foreign tables, and lives on. When it
   * does end a session, the driver finds the socket closed, and adds an error of its own.
   */
  @Override
  protected boolean endsConnection(SQLException error) {
    return namesLoss(error) && !ServerMessages.isFromServer(error);
  }

  private static boolean namesLoss(SQLException error) {
    String state = SqlErrors.state(error);
    // 08P01 is also said of a statement with the wrong number of parameters.
    return (state.startsWith("08") && !state.equals("08P01"))
        || state.startsWith("57P")
        || FATAL.contains(state);
  }

  /** PostgreSQL keeps a failed transaction open, and the session tells. */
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
    return !state.startsWith("28") && SqlErrors.anyInChain(error, PostgresDialect::namesLoss)
        ? OpenFailure.Kind.DOWN
        : super.reachOf(error);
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
