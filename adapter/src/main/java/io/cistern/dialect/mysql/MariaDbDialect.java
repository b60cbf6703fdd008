package io.cistern.dialect.mysql;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import java.lang.reflect.InaccessibleObjectException;
import java.security.cert.CertificateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import java.util.StringJoiner;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** MariaDB, through its own driver. */
public final class MariaDbDialect extends MySqlFamilyDialect {
  private static final int CONNECTION_KILLED = 1927;

  /** The driver has put a new session in the place of a lost one. */
  private static final String RECONNECTED = "25S03";

  private static final String NEEDS =
      "a MariaDB server, a URL without a failover mode, and Connector/J 3.5 or later";

  @Override
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {
    // The driver applies it to each read of the login as well.
    driver.putIfAbsent("connectTimeout", Integer.toString(loginMillis(settings)));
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
    Throwable obstacle = null;
    try {
      if (MariaDbSession.fits(connection)) {
        return new MariaDbSession(connection, xa, settings);
      }
    } catch (LinkageError | NoSuchFieldException | InaccessibleObjectException e) {
      obstacle = e;
    }
    warnOfNoReset(settings, NEEDS, obstacle);
    return new Session(connection, xa, settings);
  }

  @Override
  protected boolean endsConnection(SQLException error) {
    return super.endsConnection(error)
        || error.getErrorCode() == CONNECTION_KILLED
        || SqlErrors.state(error).equals(RECONNECTED);
  }

  /** The driver reports a batch's first error, and a later one may be a deadlock. */
  @Override
  public boolean endsTransaction(SQLException error) {
    return super.endsTransaction(error)
        || SqlErrors.anyInChain(error, MySqlFamilyDialect::hidesErrors);
  }

  /** The driver says 08000 of a refused set-up statement and of TLS faults too. */
  @Override
  boolean isRefusal(SQLException error) {
    Throwable cause = error.getCause();
    return cause == null
        ? mentions(error, "ssl") && !SqlErrors.state(error).equals("08001")
        : (cause instanceof SQLException answer && !isFatal(answer))
            || cause.getCause() instanceof CertificateException;
  }
}
