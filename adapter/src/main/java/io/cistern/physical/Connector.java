package io.cistern.physical;

import io.cistern.Credentials;
import io.cistern.config.JdbcUrl;
import io.cistern.config.PoolMode;
import io.cistern.config.Redactor;
import io.cistern.config.SessionReset;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.dialect.h2.H2Dialect;
import io.cistern.dialect.mysql.MariaDbDialect;
import io.cistern.dialect.postgres.PostgresDialect;
import io.cistern.sql.SqlClassifier;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.Driver;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.Properties;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.jspecify.annotations.Nullable;

/** Opens connections to one URL with one version of the settings. */
public final class Connector {
  private interface Opener {
    Login open(Credentials credentials) throws SQLException;
  }

  public final Settings settings;
  public final Dialect dialect;
  public final boolean isPrimary;
  final SqlClassifier classifier;
  public final boolean mustBeWritable;
  public final boolean detectsLeaks;
  public final boolean sharesConnections;
  public final @Nullable Duration queryTimeout;
  final boolean alwaysResets;

  /** Whether the application uses currval or lastval, so that returns must clear them. */
  volatile boolean sequencesAreRead;

  /** Whether it does so after the lease that set them has ended, so that writers must be pinned. */
  volatile boolean sequencesAreReadLater;

  private final JdbcUrl url;
  private final Redactor redactor;
  private final Properties properties = new Properties();
  private final Opener opener;

  /** Throws {@link IllegalArgumentException} if the driver cannot be found. */
  public Connector(Settings settings, JdbcUrl url, boolean primary) {
    this.settings = settings;
    this.url = url;
    this.dialect = dialectOf(url);
    this.isPrimary = primary;
    this.sharesConnections = settings.poolMode() == PoolMode.TRANSACTION;
    this.queryTimeout = settings.queryTimeout().isZero() ? null : settings.queryTimeout();
    this.alwaysResets = settings.sessionReset() == SessionReset.ALWAYS;
    this.classifier = new SqlClassifier(dialect.syntax());
    this.redactor = new Redactor(settings);
    this.mustBeWritable = primary && !settings.readOnly();
    this.detectsLeaks =
        !settings.leakDetectionThreshold().isZero() || !settings.leakReclaimAfter().isZero();
    properties.putAll(url.parameters());
    properties.putAll(settings.driverProperties());
    dialect.addDefaults(properties, settings, url, mustBeWritable);
    String xaClass = settings.xaDataSourceClass();
    if (xaClass != null && !url.isPostgres()) {
      XADataSource source = Drivers.xaDataSource(xaClass, url, dialect, properties);
      this.opener = credentials -> openXa(source, credentials);
    } else {
      Driver driver = Drivers.find(url, settings.driverClass());
      this.opener = credentials -> openPlain(driver, credentials);
    }
  }

  private static Dialect dialectOf(JdbcUrl url) {
    if (url.isPostgres()) {
      return new PostgresDialect();
    }
    if (url.forDriver().startsWith("jdbc:h2:")) {
      return new H2Dialect();
    }
    return url.forDriver().startsWith("jdbc:mariadb:") ? new MariaDbDialect() : new Dialect();
  }

  /** Tells whether the settings or the driver's properties make a new connection read-only. */
  public boolean startsReadOnly() {
    return settings.readOnly() || Boolean.parseBoolean(properties.getProperty("readOnly"));
  }

  /** Returns a primed connection. What it throws holds no password. */
  public Login open(Credentials credentials) throws SQLException {
    try {
      return opener.open(credentials);
    } catch (SQLException e) {
      throw redactor.scrub(e, credentials.password());
    } catch (RuntimeException e) {
      SQLException failure = new SQLException("The driver failed: " + e, "HY000", e);
      throw redactor.scrub(failure, credentials.password());
    }
  }

  private Login openPlain(Driver driver, Credentials credentials) throws SQLException {
    Properties all = new Properties();
    all.putAll(properties);
    if (!credentials.user().isEmpty()) {
      all.put("user", credentials.user());
    }
    // Set for any named user, so that a driver never falls back on a password file of its own.
    if (!credentials.password().isEmpty() || !credentials.user().equals(settings.user())) {
      all.put("password", credentials.password());
    }
    return prime(driver.connect(url.forDriver(), all), null, credentials);
  }

  private Login openXa(XADataSource source, Credentials credentials) throws SQLException {
    XAConnection xa =
        credentials.user().isEmpty()
            ? source.getXAConnection()
            : source.getXAConnection(credentials.user(), credentials.password());
    return prime(null, xa, credentials);
  }

  private Login prime(
      @Nullable Connection plain, @Nullable XAConnection xa, Credentials credentials)
      throws SQLException {
    Login login = null;
    try {
      Connection connection = xa == null ? plain : xa.getConnection();
      if (connection == null) {
        throw new SQLException("The driver does not accept the URL " + url, "HY000");
      }
      connection.setAutoCommit(true);
      Session session =
          dialect.session(connection, xa == null ? null : xa.getXAResource(), settings);
      login = new Login(connection, xa, session, credentials);
      if (mustBeWritable && session.isDemoted()) {
        throw new SQLTransientConnectionException(
            "The server at "
                + url.label()
                + " is read-only, like a standby or a demoted primary. Set readOnly=true to use it.",
            "08001");
      }
      session.prime();
      return login;
    } catch (Throwable e) {
      if (login != null) {
        login.closeAfter(e);
      } else {
        Login.close(plain, xa);
      }
      throw e;
    }
  }

  /** PostgreSQL's driver was given its parameters beside the URL, and so leaves them out. */
  public @Nullable String urlOf(DatabaseMetaData metaData) throws SQLException {
    if (url.isPostgres()) {
      return url.withoutSecrets();
    }
    String told = metaData.getURL();
    return told == null ? null : redactor.scrub(told);
  }
}
