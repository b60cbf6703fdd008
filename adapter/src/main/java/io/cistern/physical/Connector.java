package io.cistern.physical;

import io.cistern.Credentials;
import io.cistern.config.JdbcUrl;
import io.cistern.config.PoolMode;
import io.cistern.config.Redactor;
import io.cistern.config.SessionReset;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlClassifier;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.Driver;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.Objects;
import java.util.Properties;
import javax.sql.XAConnection;
import javax.sql.XADataSource;
import org.jspecify.annotations.Nullable;

/** Opens connections to one URL with one version of the settings. */
public final class Connector {
  private static final int LOGIN_STEPS = 10;

  private interface Opener {
    /** Returns null if the connection showed the dialect to be another. */
    @Nullable Login open(Credentials credentials) throws SQLException;
  }

  /** All that follows from the dialect. */
  private final class Setup {
    final Dialect dialect;
    final SqlClassifier classifier;
    final Properties properties = new Properties();
    final boolean mustBeWritable;
    final Opener opener;

    Setup(Dialect dialect) {
      this.dialect = dialect;
      this.classifier = new SqlClassifier(dialect.syntax());
      if (isPrimary) {
        properties.putAll(settings.url().parameters()); // A move must not drop sslmode and its kin.
      }
      properties.putAll(url.parameters());
      properties.putAll(settings.driverProperties());
      this.mustBeWritable = takesWrites() && !dialect.takesAnyServer(properties, url);
      dialect.addDefaults(properties, settings, url, mustBeWritable);
      String xaClass = settings.xaDataSourceClass();
      if (xaClass != null) {
        XADataSource source = Drivers.xaDataSource(xaClass, url, dialect, properties);
        this.opener = credentials -> openXa(this, source, credentials);
      } else {
        Driver driver = Drivers.find(url, settings.driverClass());
        this.opener = credentials -> openPlain(this, driver, credentials);
      }
    }
  }

  public final Settings settings;
  public final JdbcUrl url;
  public final boolean isPrimary;
  public final boolean detectsLeaks;
  public final boolean sharesConnections;
  final boolean refusesTransactions;
  public final @Nullable Duration queryTimeout;
  final boolean alwaysResets;

  /** Whether the application uses currval or lastval, so that returns must clear them. */
  volatile boolean sequencesAreRead;

  /** Whether it does so after the lease that set them has ended, so that writers must be pinned. */
  volatile boolean sequencesAreReadLater;

  private final Redactor redactor;
  private volatile Setup setup;

  /** Whether a connection has said which database this is. */
  private volatile boolean dialectIsKnown;

  /** Throws {@link IllegalArgumentException} if the driver cannot be found. */
  public Connector(Settings settings, JdbcUrl url, boolean primary) {
    this.settings = settings;
    this.url = url;
    this.isPrimary = primary;
    this.sharesConnections = settings.poolMode() != PoolMode.SESSION;
    this.refusesTransactions = settings.poolMode() == PoolMode.STATEMENT;
    this.queryTimeout = settings.queryTimeout().isZero() ? null : settings.queryTimeout();
    this.alwaysResets = settings.sessionReset() == SessionReset.ALWAYS;
    this.redactor = new Redactor(settings, url);
    this.detectsLeaks =
        !settings.leakDetectionThreshold().isZero() || !settings.leakReclaimAfter().isZero();
    this.setup = new Setup(Dialects.guess(url));
  }

  Dialect dialect() {
    return setup.dialect;
  }

  SqlClassifier classifier() {
    return setup.classifier;
  }

  private boolean takesWrites() {
    return isPrimary && !settings.readOnly();
  }

  /** Tells whether a read-only server will do only until there is another. */
  public boolean mustBeWritable() {
    return setup.mustBeWritable;
  }

  /** Judges a failed attempt to connect. */
  public OpenFailure.Kind reachOf(SQLException error) {
    return dialect().reachOf(error);
  }

  /**
   * Returns how long after its start a login is taken to hang for good. A driver that bounds each
   * step, in whole seconds, has the time for all its steps on every host.
   */
  public Duration patience() {
    Duration step = settings.loginTimeout().plusSeconds(1);
    return step.multipliedBy(
        dialect().boundsLogins(url) ? (long) LOGIN_STEPS * url.hostCount() : 2);
  }

  /** Tells whether the settings or the driver's properties make a new connection read-only. */
  public boolean startsReadOnly() {
    return settings.readOnly()
        || Boolean.parseBoolean(
            Objects.requireNonNullElse(
                url.inline("readOnly"), setup.properties.getProperty("readOnly", "")));
  }

  /** Returns a primed connection. What it throws holds no password. */
  public Login open(Credentials credentials) throws SQLException {
    try {
      Login login = setup.opener.open(credentials);
      // Once more, since the right defaults must be there from the start.
      return login != null ? login : Objects.requireNonNull(setup.opener.open(credentials));
    } catch (SQLException e) {
      throw redactor.scrub(e, credentials.password());
    } catch (RuntimeException e) {
      SQLException failure = new SQLException("The driver failed: " + e, "HY000", e);
      throw redactor.scrub(failure, credentials.password());
    }
  }

  /** The same for finishing branches, which a demoted primary must not seem to do. */
  public Login openWritable(Credentials credentials) throws SQLException {
    Login login = open(credentials);
    if (takesWrites() && login.session().isDemoted()) {
      login.close();
      throw readOnlyServer();
    }
    return login;
  }

  public SQLException readOnlyServer() {
    return new SQLTransientConnectionException(
        "The server at " + url.label() + " is read-only, like a standby or a demoted primary.",
        "08001");
  }

  private @Nullable Login openPlain(Setup with, Driver driver, Credentials credentials)
      throws SQLException {
    Properties all = new Properties();
    all.putAll(with.properties);
    if (!credentials.user().isEmpty()) {
      all.put("user", credentials.user());
    }
    // Set for any named user, so that a driver never falls back on a password file of its own.
    if (!credentials.password().isEmpty() || !credentials.user().equals(settings.user())) {
      all.put("password", credentials.password());
    }
    return prime(with, driver.connect(url.forDriver(), all), null, credentials);
  }

  private @Nullable Login openXa(Setup with, XADataSource source, Credentials credentials)
      throws SQLException {
    XAConnection xa =
        credentials.user().isEmpty()
            ? source.getXAConnection()
            : source.getXAConnection(credentials.user(), credentials.password());
    return prime(with, null, xa, credentials);
  }

  private @Nullable Login prime(
      Setup with, @Nullable Connection plain, @Nullable XAConnection xa, Credentials credentials)
      throws SQLException {
    Login login = null;
    try {
      Connection connection = xa == null ? plain : xa.getConnection();
      if (connection == null) {
        throw new SQLException("The driver does not accept the URL " + url, "HY000");
      }
      connection.setAutoCommit(true);
      if (!isRight(with, connection)) {
        Login.close(connection, xa);
        return null;
      }
      Session session =
          with.dialect.session(connection, xa == null ? null : xa.getXAResource(), settings);
      login = new Login(connection, xa, session, credentials);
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

  /** The first connection decides, once and for all. */
  private boolean isRight(Setup used, Connection connection) throws SQLException {
    Dialect found = dialectIsKnown ? used.dialect : Dialects.ask(connection, used.dialect);
    synchronized (this) {
      if (!dialectIsKnown && found != used.dialect) {
        setup = new Setup(found);
      }
      dialectIsKnown = true;
      return setup == used;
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
