package io.cistern;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.config.TypedSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * Configures a data source. Each setting has a method of its name, and a later call overrides an
 * earlier one. Nothing is checked before {@code build()}, which reports all mistakes together. Not
 * thread-safe.
 */
public final class CisternBuilder {
  private final TypedSettings typed = new TypedSettings();
  private final List<PoolListener> listeners = new ArrayList<>();
  private @Nullable CredentialProvider credentialProvider;

  CisternBuilder() {}

  CisternBuilder(
      Settings settings,
      @Nullable CredentialProvider credentialProvider,
      List<PoolListener> listeners) {
    typed.putAll(settings.asTyped());
    this.credentialProvider = credentialProvider;
    this.listeners.addAll(listeners);
  }

  Settings settings() {
    return Settings.parse(typed, credentialProvider != null);
  }

  /** Sets a setting by name, as a properties file would. Null or empty restores its default. */
  public CisternBuilder set(String name, @Nullable String value) {
    typed.put(Objects.requireNonNull(name, "name"), value);
    return this;
  }

  /** Sets every setting in the properties and in their defaults. */
  public CisternBuilder properties(Properties properties) {
    typed.putAll(properties);
    return this;
  }

  /** Sets every setting in a properties file, which is read now. */
  public CisternBuilder propertiesFile(Path file) {
    typed.putFile(file);
    return this;
  }

  /** Supplies the default credentials, in place of user, password and passwordFile. */
  public CisternBuilder credentialProvider(@Nullable CredentialProvider provider) {
    credentialProvider = provider;
    return this;
  }

  /** Adds a listener to those already added. */
  public CisternBuilder listener(PoolListener listener) {
    listeners.add(Objects.requireNonNull(listener, "listener"));
    return this;
  }

  /** A JDBC URL, or a postgres:// or postgresql:// URL. Required. */
  public CisternBuilder url(String url) {
    return put(Setting.URL, url);
  }

  /** The default database user. */
  public CisternBuilder user(String user) {
    return put(Setting.USER, user);
  }

  /** The default user's password. */
  public CisternBuilder password(String password) {
    return put(Setting.PASSWORD, password);
  }

  /** A file that holds the password, read for each new connection. */
  public CisternBuilder passwordFile(Path file) {
    return put(Setting.PASSWORD_FILE, file);
  }

  /** A CredentialProvider, which gives the default login for each new connection. */
  public CisternBuilder credentialProviderClass(String className) {
    return put(Setting.CREDENTIAL_PROVIDER_CLASS, className);
  }

  /** The JDBC driver. Found from the URL when unset. */
  public CisternBuilder driverClass(String className) {
    return put(Setting.DRIVER_CLASS, className);
  }

  /** Passed to the driver, as name=value;name=value. */
  public CisternBuilder driverProperties(String driverProperties) {
    return put(Setting.DRIVER_PROPERTIES, driverProperties);
  }

  /** Passed to the driver. */
  public CisternBuilder driverProperties(Map<String, String> properties) {
    return put(Setting.DRIVER_PROPERTIES, properties);
  }

  /** The driver's XADataSource, for XA on databases other than PostgreSQL. */
  public CisternBuilder xaDataSourceClass(String className) {
    return put(Setting.XA_DATA_SOURCE_CLASS, className);
  }

  /** The name in logs, statistics and application_name. Made from the URL when unset. */
  public CisternBuilder poolName(String poolName) {
    return put(Setting.POOL_NAME, poolName);
  }

  /** The cap on connections, over all users. Default: 10. */
  public CisternBuilder maxPoolSize(int count) {
    return put(Setting.MAX_POOL_SIZE, count);
  }

  /** Idle connections kept warm. The default is at most maxIdle. Default: 2. */
  public CisternBuilder minIdle(int count) {
    return put(Setting.MIN_IDLE, count);
  }

  /** The most idle connections; 0 closes each on return. The cap when unset. */
  public CisternBuilder maxIdle(int count) {
    return put(Setting.MAX_IDLE, count);
  }

  /** Burst connections past the cap, closed when the burst ends. Default: 0. */
  public CisternBuilder maxOverflow(int count) {
    return put(Setting.MAX_OVERFLOW, count);
  }

  /** How long a borrower waits before a burst connection is opened. Default: 0. */
  public CisternBuilder overflowDelay(Duration duration) {
    return put(Setting.OVERFLOW_DELAY, duration);
  }

  /** The most borrowers that may wait; past it, a borrow is refused at once. Default: 10000. */
  public CisternBuilder maxWaiters(int count) {
    return put(Setting.MAX_WAITERS, count);
  }

  /** Bounds a whole borrow, validation and login included. Default: 30s. */
  public CisternBuilder connectionTimeout(Duration duration) {
    return put(Setting.CONNECTION_TIMEOUT, duration);
  }

  /** Bounds one attempt to connect. The default is at most connectionTimeout. Default: 10s. */
  public CisternBuilder loginTimeout(Duration duration) {
    return put(Setting.LOGIN_TIMEOUT, duration);
  }

  /** How long an outage lasts before borrows fail at once; until then they wait. Default: 10s. */
  public CisternBuilder breakerDelay(Duration duration) {
    return put(Setting.BREAKER_DELAY, duration);
  }

  /** Closes connections beyond minIdle that were idle this long. Default: 10m. Zero is off. */
  public CisternBuilder idleTimeout(Duration duration) {
    return put(Setting.IDLE_TIMEOUT, duration);
  }

  /**
   * Retires a connection at about this age, never while it is in use. Default: 30m. Zero is off.
   */
  public CisternBuilder maxLifetime(Duration duration) {
    return put(Setting.MAX_LIFETIME, duration);
  }

  /** How often idle connections are checked in the background. Default: 2m. Zero is off. */
  public CisternBuilder keepaliveTime(Duration duration) {
    return put(Setting.KEEPALIVE_TIME, duration);
  }

  /**
   * A connection idle this long is checked before it is lent; 0 checks on every borrow. Default:
   * 500ms.
   */
  public CisternBuilder validateAfterIdle(Duration duration) {
    return put(Setting.VALIDATE_AFTER_IDLE, duration);
  }

  /** The SQL that checks a connection. The driver's own check when unset. */
  public CisternBuilder validationQuery(String sql) {
    return put(Setting.VALIDATION_QUERY, sql);
  }

  /** Bounds one check. Default: 5s. */
  public CisternBuilder validationTimeout(Duration duration) {
    return put(Setting.VALIDATION_TIMEOUT, duration);
  }

  /** The default timeout of every statement. Default: off. Zero is off. */
  public CisternBuilder queryTimeout(Duration duration) {
    return put(Setting.QUERY_TIMEOUT, duration);
  }

  /**
   * A call with no answer for this long is checked from the side, and ended if none can come.
   * Default: 30s. Zero is off.
   */
  public CisternBuilder silenceTimeout(Duration duration) {
    return put(Setting.SILENCE_TIMEOUT, duration);
  }

  /**
   * Logs a statement that takes this long, with its caller and who blocks it. Default: off. Zero is
   * off.
   */
  public CisternBuilder slowQueryThreshold(Duration duration) {
    return put(Setting.SLOW_QUERY_THRESHOLD, duration);
  }

  /** Whether to keep count, time, rows and errors for each statement. Default: false. */
  public CisternBuilder sqlStatistics(boolean on) {
    return put(Setting.SQL_STATISTICS, on);
  }

  /**
   * How many connections are lent at once: fixed, up to the cap; or adaptive, as many as help.
   * Default: fixed.
   */
  public CisternBuilder sizing(String choice) {
    return put(Setting.SIZING, choice);
  }

  /** Warns of a connection held this long, with the borrower's stack. Default: off. Zero is off. */
  public CisternBuilder leakDetectionThreshold(Duration duration) {
    return put(Setting.LEAK_DETECTION_THRESHOLD, duration);
  }

  /**
   * Takes back a borrowed connection unused this long; its handle is dead from then on. Default:
   * off. Zero is off.
   */
  public CisternBuilder leakReclaimAfter(Duration duration) {
    return put(Setting.LEAK_RECLAIM_AFTER, duration);
  }

  /** How long closing the pool waits for work in flight. Default: 10s. */
  public CisternBuilder closeTimeout(Duration duration) {
    return put(Setting.CLOSE_TIMEOUT, duration);
  }

  /** Runs on each new connection, and again after each reset. */
  public CisternBuilder initSql(String sql) {
    return put(Setting.INIT_SQL, sql);
  }

  /** The isolation that every borrower starts from, such as {@code repeatable-read}. */
  public CisternBuilder isolation(String choice) {
    return put(Setting.ISOLATION, choice);
  }

  /** Whether every borrower starts with autocommit on. Default: true. */
  public CisternBuilder autoCommit(boolean autoCommit) {
    return put(Setting.AUTO_COMMIT, autoCommit);
  }

  /** Whether every borrower starts read-only. Default: false. */
  public CisternBuilder readOnly(boolean readOnly) {
    return put(Setting.READ_ONLY, readOnly);
  }

  /** The schema that every borrower starts from. */
  public CisternBuilder schema(String schema) {
    return put(Setting.SCHEMA, schema);
  }

  /** When a returned connection's session is reset: auto, always or never. Default: auto. */
  public CisternBuilder sessionReset(String choice) {
    return put(Setting.SESSION_RESET, choice);
  }

  /**
   * How long a handle keeps its connection: session, transaction or statement. Default: session.
   */
  public CisternBuilder poolMode(String choice) {
    return put(Setting.POOL_MODE, choice);
  }

  /**
   * The mode of a pooler such as PgBouncer in front of the database: auto, session or transaction.
   * Default: auto.
   */
  public CisternBuilder proxyMode(String choice) {
    return put(Setting.PROXY_MODE, choice);
  }

  /** Where read-only work goes. */
  public CisternBuilder replicaUrl(String... urls) {
    return put(Setting.REPLICA_URL, String.join(" ", urls));
  }

  /** A replica further behind than this gets no work. Default: 10s. Zero is off. */
  public CisternBuilder replicaMaxLag(Duration duration) {
    return put(Setting.REPLICA_MAX_LAG, duration);
  }

  /** A file that maps callers to database logins or roles, read again when it changes. */
  public CisternBuilder identityMap(Path file) {
    return put(Setting.IDENTITY_MAP, file);
  }

  /** A SessionContextProvider, which gives each borrow its role, schema and settings. */
  public CisternBuilder contextProviderClass(String className) {
    return put(Setting.CONTEXT_PROVIDER_CLASS, className);
  }

  /** What a caller with no mapping gets: default or refuse. Default: default. */
  public CisternBuilder unmappedCaller(String choice) {
    return put(Setting.UNMAPPED_CALLER, choice);
  }

  private CisternBuilder put(Setting setting, Object value) {
    typed.put(setting.key(), value);
    return this;
  }

  /**
   * Starts a pool.
   *
   * @throws IllegalArgumentException naming every mistake in the settings
   */
  public CisternDataSource build() {
    return new CisternDataSource(settings(), credentialProvider, listeners);
  }
}
