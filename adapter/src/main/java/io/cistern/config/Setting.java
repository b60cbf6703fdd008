package io.cistern.config;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The one declaration of each setting: name, type, default, meaning, and what HikariCP, Payara and
 * WildFly call it. Those other names are hints for error messages and are never accepted, because
 * their units and meanings differ.
 */
public enum Setting {
  URL(
      "url",
      Type.URL,
      "",
      "A JDBC URL, or a postgres:// or postgresql:// URL. Required.",
      "jdbcUrl connection-url databaseUrl serverName portNumber databaseName"),
  USER("user", Type.TEXT, "", "The default database user.", "username user-name"),
  PASSWORD("password", Type.PASSWORD, "", "The default user's password.", "pwd pass passwd"),
  PASSWORD_FILE(
      "passwordFile",
      Type.PATH,
      "",
      "A file that holds the password, read for each new connection.",
      "credential-reference"),
  CREDENTIAL_PROVIDER_CLASS(
      "credentialProviderClass",
      Type.CLASS,
      "",
      "A CredentialProvider, which gives the default login for each new connection.",
      "credentialsProviderClassName"),
  DRIVER_CLASS(
      "driverClass",
      Type.CLASS,
      "",
      "The JDBC driver. Found from the URL when unset.",
      "driverClassName driver-name driver"),
  DRIVER_PROPERTIES(
      "driverProperties",
      Type.PROPERTIES,
      "",
      "Passed to the driver, as name=value;name=value.",
      "dataSourceProperties connection-properties xa-datasource-properties"),
  XA_DATA_SOURCE_CLASS(
      "xaDataSourceClass",
      Type.CLASS,
      "",
      "The driver's XADataSource, for XA on databases other than PostgreSQL.",
      "xaDataSourceClassName"),
  POOL_NAME(
      "poolName",
      Type.TEXT,
      "",
      "The name in logs, statistics and application_name. Made from the URL when unset.",
      "name"),
  MAX_POOL_SIZE(
      "maxPoolSize",
      Type.COUNT,
      "10",
      "The cap on connections, over all users.",
      "maximumPoolSize maxActive maxTotal maxSize poolSize"),
  MIN_IDLE(
      "minIdle",
      Type.COUNT,
      "2",
      "Idle connections kept warm. The default is at most maxIdle.",
      "minimumIdle steady-pool-size min-pool-size initial-pool-size pool-prefill"),
  MAX_IDLE(
      "maxIdle",
      Type.COUNT,
      "",
      "The most idle connections; 0 closes each on return. The cap when unset.",
      "pooling"),
  MAX_OVERFLOW(
      "maxOverflow",
      Type.COUNT,
      "0",
      "Burst connections past the cap, closed when the burst ends.",
      ""),
  OVERFLOW_DELAY(
      "overflowDelay",
      Type.DELAY,
      "0",
      "How long a borrower waits before a burst connection is opened.",
      ""),
  SIZING(
      "sizing",
      Type.CHOICE,
      "fixed",
      "How many connections are lent at once: fixed, up to the cap; or adaptive, as many as help.",
      ""),
  MAX_WAITERS(
      "maxWaiters",
      Type.COUNT,
      "10000",
      "The most borrowers that may wait; past it, a borrow is refused at once.",
      ""),
  CONNECTION_TIMEOUT(
      "connectionTimeout",
      Type.TIMEOUT,
      "30s",
      "Bounds a whole borrow, validation and login included.",
      "max-wait-time-in-millis maxWait blocking-timeout-wait-millis blocking-timeout-millis"),
  LOGIN_TIMEOUT(
      "loginTimeout",
      Type.TIMEOUT,
      "10s",
      "Bounds one attempt to connect. The default is at most connectionTimeout.",
      "connectTimeout"),
  BREAKER_DELAY(
      "breakerDelay",
      Type.DELAY,
      "10s",
      "How long an outage lasts before borrows fail at once; until then they wait.",
      ""),
  IDLE_TIMEOUT(
      "idleTimeout",
      Type.OPTIONAL_DURATION,
      "10m",
      "Closes connections beyond minIdle that were idle this long.",
      "idle-timeout-in-seconds idle-timeout-minutes"),
  MAX_LIFETIME(
      "maxLifetime",
      Type.OPTIONAL_DURATION,
      "30m",
      "Retires a connection at about this age, never while it is in use.",
      "max-connection-usage-count"),
  KEEPALIVE_TIME(
      "keepaliveTime",
      Type.OPTIONAL_DURATION,
      "2m",
      "How often idle connections are checked in the background.",
      "background-validation background-validation-millis"),
  VALIDATE_AFTER_IDLE(
      "validateAfterIdle",
      Type.DELAY,
      "500ms",
      "A connection idle this long is checked before it is lent; 0 checks on every borrow.",
      "aliveBypassWindowMs validate-atmost-once-period-in-seconds validate-on-match"
          + " is-connection-validation-required testOnBorrow"),
  VALIDATION_QUERY(
      "validationQuery",
      Type.SQL,
      "",
      "The SQL that checks a connection. The driver's own check when unset.",
      "connectionTestQuery check-valid-connection-sql connection-validation-method"),
  VALIDATION_TIMEOUT("validationTimeout", Type.TIMEOUT, "5s", "Bounds one check.", ""),
  QUERY_TIMEOUT(
      "queryTimeout",
      Type.OPTIONAL_DURATION,
      "off",
      "The default timeout of every statement.",
      "statement-timeout-in-seconds statementTimeout"),
  SILENCE_TIMEOUT(
      "silenceTimeout",
      Type.OPTIONAL_DURATION,
      "30s",
      "A call with no answer for this long is checked from the side, and ended if none can come.",
      "failureDetectionTime"),
  SLOW_QUERY_THRESHOLD(
      "slowQueryThreshold",
      Type.OPTIONAL_DURATION,
      "off",
      "Logs a statement that takes this long, with its caller and who blocks it.",
      "slow-query-threshold-in-seconds slowSqlMillis"),
  SQL_STATISTICS(
      "sqlStatistics",
      Type.FLAG,
      "false",
      "Whether to keep count, time, rows and errors for each statement.",
      ""),
  LEAK_DETECTION_THRESHOLD(
      "leakDetectionThreshold",
      Type.OPTIONAL_DURATION,
      "off",
      "Warns of a connection held this long, with the borrower's stack.",
      "connection-leak-timeout-in-seconds leakTimeout"),
  LEAK_RECLAIM_AFTER(
      "leakReclaimAfter",
      Type.OPTIONAL_DURATION,
      "off",
      "Takes back a borrowed connection unused this long; its handle is dead from then on.",
      "connection-leak-reclaim leakReclaim removeAbandonedTimeout"),
  CLOSE_TIMEOUT(
      "closeTimeout", Type.DELAY, "10s", "How long closing the pool waits for work in flight.", ""),
  INIT_SQL(
      "initSql",
      Type.SQL,
      "",
      "Runs on each new connection, and again after each reset.",
      "connectionInitSql new-connection-sql"),
  ISOLATION(
      "isolation",
      Type.CHOICE,
      "",
      "The isolation that every borrower starts from. The database's when unset.",
      "transactionIsolation transaction-isolation-level isolationLevel"),
  AUTO_COMMIT(
      "autoCommit",
      Type.FLAG,
      "true",
      "Whether every borrower starts with autocommit on.",
      "defaultAutoCommit"),
  READ_ONLY(
      "readOnly",
      Type.FLAG,
      "false",
      "Whether every borrower starts read-only.",
      "defaultReadOnly"),
  SCHEMA(
      "schema",
      Type.TEXT,
      "",
      "The schema that every borrower starts from.",
      "currentSchema defaultSchema"),
  SESSION_RESET(
      "sessionReset",
      Type.CHOICE,
      "auto",
      "When a returned connection's session is reset: auto, always or never.",
      ""),
  POOL_MODE(
      "poolMode",
      Type.CHOICE,
      "session",
      "How long a handle keeps its connection: session, transaction or statement.",
      ""),
  PROXY_MODE(
      "proxyMode",
      Type.CHOICE,
      "auto",
      "The mode of a pooler such as PgBouncer in front of the database: auto, session or"
          + " transaction.",
      ""),
  REPLICA_URL(
      "replicaUrl",
      Type.URL,
      "",
      "Where read-only work goes: one or more URLs, separated by white space.",
      ""),
  REPLICA_MAX_LAG(
      "replicaMaxLag",
      Type.OPTIONAL_DURATION,
      "10s",
      "A replica further behind than this gets no work.",
      ""),
  IDENTITY_MAP(
      "identityMap",
      Type.PATH,
      "",
      "A file that maps callers to database logins or roles, read again when it changes.",
      "security-map"),
  CONTEXT_PROVIDER_CLASS(
      "contextProviderClass",
      Type.CLASS,
      "",
      "A SessionContextProvider, which gives each borrow its role, schema and settings.",
      ""),
  UNMAPPED_CALLER(
      "unmappedCaller",
      Type.CHOICE,
      "default",
      "What a caller with no mapping gets: default or refuse.",
      "");

  /** How a setting's text is read. */
  public enum Type {
    URL,
    TEXT,
    PASSWORD,
    PATH,
    CLASS,
    PROPERTIES,
    SQL,
    COUNT,
    FLAG,
    CHOICE,
    /** A duration above zero. */
    TIMEOUT,
    /** A duration where zero means at once. */
    DELAY,
    /** A duration where zero, or {@code off}, turns the feature off. */
    OPTIONAL_DURATION
  }

  private static final Map<String, Setting> BY_NAME = new HashMap<>();

  static {
    for (Setting setting : values()) {
      BY_NAME.put(Text.fold(setting.key), setting);
    }
  }

  private final String key;
  private final Type type;
  private final String defaultValue;
  private final String meaning;
  private final String otherNames;

  Setting(String key, Type type, String defaultValue, String meaning, String otherNames) {
    this.key = key;
    this.type = type;
    this.defaultValue = defaultValue;
    this.meaning = meaning;
    this.otherNames = otherNames;
  }

  /** Finds a setting by its name in any letter case, with or without dashes and underscores. */
  public static @Nullable Setting named(String name) {
    return BY_NAME.get(Text.fold(name));
  }

  /** Returns the name as the manual writes it, such as {@code maxPoolSize}. */
  public String key() {
    return key;
  }

  public Type type() {
    return type;
  }

  /** Returns the default as one would type it; empty if there is none or it follows from others. */
  public String defaultValue() {
    return defaultValue;
  }

  public String meaning() {
    return meaning;
  }

  /** Tells whether the value is, or may hold, a password. */
  public boolean secret() {
    return type == Type.PASSWORD || type == Type.URL || type == Type.PROPERTIES;
  }

  /** Returns what other pools call this setting. */
  public List<String> otherNames() {
    return otherNames.isEmpty() ? List.of() : List.of(otherNames.split(" "));
  }
}
