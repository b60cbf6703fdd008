package io.cistern.dialect.mysql;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlSyntax;
import java.lang.System.Logger.Level;
import java.lang.reflect.InaccessibleObjectException;
import java.security.cert.CertificateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Properties;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** MariaDB, through its own driver. Most of its errors have the state HY000, so codes decide. */
public final class MariaDbDialect extends Dialect {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final int CONNECTION_KILLED = 1927;
  private static final int FORBIDDEN_BY_OPTION = 1290;

  /** The driver has put a new session in the place of a lost one. */
  private static final String RECONNECTED = "25S03";

  /** A snapshot conflict, a lock timeout, a full lock table, and the three XA rollbacks. */
  private static final Set<Integer> ROLLBACKS =
      Set.of(1020, MariaDbSession.LOCK_WAIT_TIMEOUT, 1206, 1402, 1613, 1614);

  /** max_connections, no thread to be had, max_user_connections, and an account's own limits. */
  private static final Set<Integer> FULL = Set.of(1040, 1135, 1203, 1226);

  private static final String STANDARD_ONLY =
      "keeps to standard JDBC, and so closes changed sessions instead of resetting them. For more it"
          + " needs a MariaDB server, a URL without a failover mode, and Connector/J 3.5 or later"
          + " on Cistern's class path.";

  private final AtomicBoolean warned = new AtomicBoolean();

  @Override
  public SqlSyntax syntax() {
    return SqlSyntax.MARIADB;
  }

  @Override
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {
    // The driver applies it to each read of the login as well.
    long millis = Math.max(1, Math.min(settings.loginTimeout().toMillis(), Integer.MAX_VALUE));
    driver.putIfAbsent("connectTimeout", Long.toString(millis));
  }

  /** Of two values the driver takes the later, so the URL's own go last. It decodes nothing. */
  @Override
  public String urlWith(JdbcUrl url, Properties properties) {
    String[] parts = url.forDriver().split("\\?", 2);
    StringJoiner all = new StringJoiner("&", parts[0] + "?", "");
    for (String name : properties.stringPropertyNames()) {
      String option = name + "=" + properties.getProperty(name);
      if (option.contains("&")) {
        throw new IllegalArgumentException(
            "MariaDB's XA data source cannot take an & in the driver property " + name + ".");
      }
      all.add(option);
    }
    return (parts.length == 2 ? all.add(parts[1]) : all).toString();
  }

  @Override
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    try {
      if (MariaDbSession.fits(connection)) {
        return new MariaDbSession(connection, xa, settings);
      }
    } catch (LinkageError | NoSuchFieldException | InaccessibleObjectException e) {
      LOG.log(Level.DEBUG, "The insides of this MariaDB driver are out of reach", e);
    }
    if (!warned.getAndSet(true)) {
      LOG.log(Level.WARNING, () -> "Pool \"" + settings.poolName() + "\" " + STANDARD_ONLY);
    }
    return new Session(connection, xa, settings);
  }

  @Override
  protected boolean endsConnection(SQLException error) {
    return super.endsConnection(error)
        || error.getErrorCode() == CONNECTION_KILLED
        || SqlErrors.state(error).equals(RECONNECTED);
  }

  @Override
  public boolean endsTransaction(SQLException error) {
    return super.endsTransaction(error)
        || SqlErrors.anyInChain(
            error, e -> ROLLBACKS.contains(e.getErrorCode()) || MariaDbSession.hidesErrors(e));
  }

  @Override
  public boolean refusesWrite(SQLException error) {
    return super.refusesWrite(error)
        || SqlErrors.anyInChain(
            error, e -> e.getErrorCode() == FORBIDDEN_BY_OPTION && mentions(e, "--read-only"));
  }

  @Override
  public OpenFailure.Kind reachOf(SQLException error) {
    if (SqlErrors.anyInChain(error, e -> FULL.contains(e.getErrorCode()))) {
      return OpenFailure.Kind.BUSY;
    }
    // The driver says 08000 of a refused set-up statement and of TLS faults too.
    Throwable cause = error.getCause();
    boolean refused =
        cause == null
            ? mentions(error, "ssl") && !SqlErrors.state(error).equals("08001")
            : (cause instanceof SQLException answer && !isFatal(answer))
                || cause.getCause() instanceof CertificateException;
    return refused ? OpenFailure.Kind.REFUSED : super.reachOf(error);
  }

  private static boolean mentions(SQLException error, String text) {
    return String.valueOf(error.getMessage()).toLowerCase(Locale.ROOT).contains(text);
  }
}
