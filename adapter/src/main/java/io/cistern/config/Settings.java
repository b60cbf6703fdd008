package io.cistern.config;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * A pool's settings, checked and immutable. {@link Setting} says what each means. A duration is
 * zero (off, or at once) or from 1 ms to ten years. Reading them touches no file and no network.
 */
public final class Settings {
  private final Map<Setting, String> typed;
  private final JdbcUrl url;
  private final String user;
  private final String password;
  private final @Nullable Path passwordFile;
  private final @Nullable String credentialProviderClass;
  private final @Nullable String driverClass;
  private final Map<String, String> driverProperties;
  private final @Nullable String xaDataSourceClass;
  private final String poolName;
  private final int maxPoolSize;
  private final int minIdle;
  private final int maxIdle;
  private final int maxOverflow;
  private final Duration overflowDelay;
  private final int maxWaiters;
  private final Duration connectionTimeout;
  private final Duration loginTimeout;
  private final Duration breakerDelay;
  private final Duration idleTimeout;
  private final Duration maxLifetime;
  private final Duration keepaliveTime;
  private final Duration validateAfterIdle;
  private final @Nullable String validationQuery;
  private final Duration validationTimeout;
  private final Duration queryTimeout;
  private final Duration leakDetectionThreshold;
  private final Duration leakReclaimAfter;
  private final Duration silenceTimeout;
  private final Duration slowQueryThreshold;
  private final boolean sqlStatistics;
  private final Sizing sizing;
  private final Duration closeTimeout;
  private final @Nullable String initSql;
  private final @Nullable Integer isolation;
  private final boolean autoCommit;
  private final boolean readOnly;
  private final @Nullable String schema;
  private final SessionReset sessionReset;
  private final PoolMode poolMode;
  private final ProxyMode proxyMode;
  private final List<JdbcUrl> replicaUrl;
  private final Duration replicaMaxLag;
  private final @Nullable Path identityMap;
  private final @Nullable String contextProviderClass;
  private final UnmappedCaller unmappedCaller;

  Settings(SettingsReader in) {
    typed = in.typed();
    url = in.url();
    replicaUrl = in.orElse(Setting.REPLICA_URL, JdbcUrl::parseAll, List.of());
    poolName = in.orElse(Setting.POOL_NAME, SettingsReader::name, nameFrom(url));

    Map<String, String> properties =
        in.orElse(Setting.DRIVER_PROPERTIES, DriverProperties::parse, new LinkedHashMap<>());
    user = in.agreed(Setting.USER, url.user(), take(properties, "user"));
    password = in.agreed(Setting.PASSWORD, url.password(), take(properties, "password"));
    driverProperties = Collections.unmodifiableMap(properties);

    int most = SettingsReader.MAX_CONNECTIONS;
    maxPoolSize = in.count(Setting.MAX_POOL_SIZE, 1, most);
    maxIdle = in.orElse(Setting.MAX_IDLE, text -> SettingsReader.count(text, 0, most), maxPoolSize);
    int warm = in.count(Setting.MIN_IDLE, 0, most);
    minIdle = given(in, Setting.MIN_IDLE) ? warm : Math.min(warm, Math.min(maxIdle, maxPoolSize));
    maxOverflow = in.count(Setting.MAX_OVERFLOW, 0, most);
    maxWaiters = in.count(Setting.MAX_WAITERS, 0, Integer.MAX_VALUE);

    connectionTimeout = in.duration(Setting.CONNECTION_TIMEOUT);
    Duration login = in.duration(Setting.LOGIN_TIMEOUT);
    loginTimeout =
        given(in, Setting.LOGIN_TIMEOUT)
            ? login
            : Collections.min(List.of(login, connectionTimeout));

    isolation = in.optional(Setting.ISOLATION, SettingsReader::isolation);
    passwordFile = in.optional(Setting.PASSWORD_FILE, SettingsReader::path);
    credentialProviderClass =
        in.optional(Setting.CREDENTIAL_PROVIDER_CLASS, SettingsReader::className);
    driverClass = in.optional(Setting.DRIVER_CLASS, SettingsReader::className);
    xaDataSourceClass = in.optional(Setting.XA_DATA_SOURCE_CLASS, SettingsReader::className);
    overflowDelay = in.duration(Setting.OVERFLOW_DELAY);
    breakerDelay = in.duration(Setting.BREAKER_DELAY);
    idleTimeout = in.duration(Setting.IDLE_TIMEOUT);
    maxLifetime = in.duration(Setting.MAX_LIFETIME);
    keepaliveTime = in.duration(Setting.KEEPALIVE_TIME);
    validateAfterIdle = in.duration(Setting.VALIDATE_AFTER_IDLE);
    validationQuery = in.optional(Setting.VALIDATION_QUERY, sql -> sql);
    validationTimeout = in.duration(Setting.VALIDATION_TIMEOUT);
    queryTimeout = in.duration(Setting.QUERY_TIMEOUT);
    leakDetectionThreshold = in.duration(Setting.LEAK_DETECTION_THRESHOLD);
    leakReclaimAfter = in.duration(Setting.LEAK_RECLAIM_AFTER);
    silenceTimeout = in.duration(Setting.SILENCE_TIMEOUT);
    slowQueryThreshold = in.duration(Setting.SLOW_QUERY_THRESHOLD);
    sqlStatistics = in.flag(Setting.SQL_STATISTICS);
    sizing = in.choice(Setting.SIZING, Sizing.class);
    closeTimeout = in.duration(Setting.CLOSE_TIMEOUT);
    initSql = in.optional(Setting.INIT_SQL, sql -> sql);
    autoCommit = in.flag(Setting.AUTO_COMMIT);
    readOnly = in.flag(Setting.READ_ONLY);
    schema = in.optional(Setting.SCHEMA, SettingsReader::name);
    sessionReset = in.choice(Setting.SESSION_RESET, SessionReset.class);
    poolMode = in.choice(Setting.POOL_MODE, PoolMode.class);
    proxyMode = in.choice(Setting.PROXY_MODE, ProxyMode.class);
    replicaMaxLag = in.duration(Setting.REPLICA_MAX_LAG);
    identityMap = in.optional(Setting.IDENTITY_MAP, SettingsReader::path);
    contextProviderClass = in.optional(Setting.CONTEXT_PROVIDER_CLASS, SettingsReader::className);
    unmappedCaller = in.choice(Setting.UNMAPPED_CALLER, UnmappedCaller.class);
  }

  /**
   * Reads settings as people type them.
   *
   * @throws IllegalArgumentException with every mistake
   */
  public static Settings parse(Map<String, String> typed) {
    return parseAny(typed);
  }

  /** As {@link #parse(Map)}, with the defaults of the properties and values of any class. */
  public static Settings parse(Properties typed) {
    return parseAny(typed);
  }

  /**
   * Reads and checks what was gathered.
   *
   * @param credentialProvider whether a provider will supply the default login
   * @throws IllegalArgumentException with every mistake
   */
  public static Settings parse(TypedSettings typed, boolean credentialProvider) {
    SettingsReader reader = typed.reader();
    Settings settings = new Settings(reader);
    settings.refuseContradictions(reader, credentialProvider);
    reader.throwIfMistaken();
    return settings;
  }

  private static Settings parseAny(Map<?, ?> source) {
    TypedSettings typed = new TypedSettings();
    typed.putAll(source);
    return parse(typed, false);
  }

  private void refuseContradictions(SettingsReader reader, boolean credentialProvider) {
    Contradictions check = new Contradictions(reader, url, replicaUrl, user, password);
    check.sizes(maxPoolSize, maxIdle, minIdle);
    check.overflow(maxOverflow, overflowDelay);
    check.login(credentialProvider, credentialProviderClass, passwordFile, identityMap);
    check.mode(poolMode, autoCommit);
    check.proxy(proxyMode, sessionReset);
    if (reader.readable(Setting.URL, Setting.REPLICA_URL)) {
      check.driver(xaDataSourceClass, driverProperties);
      check.replicas(replicaMaxLag);
    }
  }

  private static boolean given(SettingsReader in, Setting setting) {
    return in.typed().containsKey(setting) && in.readable(setting);
  }

  private static @Nullable String take(Map<String, String> properties, String name) {
    return properties.keySet().stream()
        .filter(name::equalsIgnoreCase)
        .findFirst()
        .map(properties::remove)
        .orElse(null);
  }

  /** Gives {@code bank@db1-5432}: distinct by host, and needing no quotes in an MBean's name. */
  private static String nameFrom(JdbcUrl url) {
    String[] hostAndDatabase = url.label().split("/", 2);
    boolean both = hostAndDatabase.length == 2 && !hostAndDatabase[1].isEmpty();
    String name = both ? hostAndDatabase[1] + "@" + hostAndDatabase[0] : hostAndDatabase[0];
    return name.replaceAll("[^\\p{L}\\p{N}@._]+", "-");
  }

  /** Returns the text of the settings that were given, by name, passwords included. */
  public Map<String, String> asTyped() {
    Map<String, String> byName = new LinkedHashMap<>();
    typed.forEach((setting, value) -> byName.put(setting.key(), value));
    return byName;
  }

  /** Tells whether the setting was given, rather than left at its default. */
  public boolean isSet(Setting setting) {
    return typed.containsKey(setting);
  }

  public JdbcUrl url() {
    return url;
  }

  /** Returns the default user, from the setting, the URL or the driver properties; or empty. */
  public String user() {
    return user;
  }

  /** Returns the password, from the setting, the URL or the driver properties; or empty. */
  public String password() {
    return password;
  }

  public @Nullable Path passwordFile() {
    return passwordFile;
  }

  public @Nullable String credentialProviderClass() {
    return credentialProviderClass;
  }

  public @Nullable String driverClass() {
    return driverClass;
  }

  /** Returns the driver properties without user and password, and without those of the URL. */
  public Map<String, String> driverProperties() {
    return driverProperties;
  }

  public @Nullable String xaDataSourceClass() {
    return xaDataSourceClass;
  }

  public String poolName() {
    return poolName;
  }

  public int maxPoolSize() {
    return maxPoolSize;
  }

  public int minIdle() {
    return minIdle;
  }

  public int maxIdle() {
    return maxIdle;
  }

  public int maxOverflow() {
    return maxOverflow;
  }

  public Duration overflowDelay() {
    return overflowDelay;
  }

  public int maxWaiters() {
    return maxWaiters;
  }

  public Duration connectionTimeout() {
    return connectionTimeout;
  }

  public Duration loginTimeout() {
    return loginTimeout;
  }

  public Duration breakerDelay() {
    return breakerDelay;
  }

  public Duration idleTimeout() {
    return idleTimeout;
  }

  public Duration maxLifetime() {
    return maxLifetime;
  }

  public Duration keepaliveTime() {
    return keepaliveTime;
  }

  public Duration validateAfterIdle() {
    return validateAfterIdle;
  }

  public @Nullable String validationQuery() {
    return validationQuery;
  }

  public Duration validationTimeout() {
    return validationTimeout;
  }

  public Duration queryTimeout() {
    return queryTimeout;
  }

  public Duration leakDetectionThreshold() {
    return leakDetectionThreshold;
  }

  public Duration leakReclaimAfter() {
    return leakReclaimAfter;
  }

  public Duration silenceTimeout() {
    return silenceTimeout;
  }

  public Duration slowQueryThreshold() {
    return slowQueryThreshold;
  }

  public boolean sqlStatistics() {
    return sqlStatistics;
  }

  public Sizing sizing() {
    return sizing;
  }

  public Duration closeTimeout() {
    return closeTimeout;
  }

  public @Nullable String initSql() {
    return initSql;
  }

  /** Returns a constant of {@link java.sql.Connection}, or null for the database's own. */
  public @Nullable Integer isolation() {
    return isolation;
  }

  public boolean autoCommit() {
    return autoCommit;
  }

  public boolean readOnly() {
    return readOnly;
  }

  public @Nullable String schema() {
    return schema;
  }

  public SessionReset sessionReset() {
    return sessionReset;
  }

  public PoolMode poolMode() {
    return poolMode;
  }

  public ProxyMode proxyMode() {
    return proxyMode;
  }

  public List<JdbcUrl> replicaUrl() {
    return replicaUrl;
  }

  public Duration replicaMaxLag() {
    return replicaMaxLag;
  }

  public @Nullable Path identityMap() {
    return identityMap;
  }

  public @Nullable String contextProviderClass() {
    return contextProviderClass;
  }

  public UnmappedCaller unmappedCaller() {
    return unmappedCaller;
  }

  /** Settings are equal when the same ones were given with the same text. */
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Settings that && typed.equals(that.typed);
  }

  /** Leaves the password out, since hash codes get printed. */
  @Override
  public int hashCode() {
    return 31 * url.hashCode() + poolName.hashCode();
  }

  /** Lists the settings that were given, without secrets. */
  @Override
  public String toString() {
    StringJoiner text = new StringJoiner(", ", "Settings[", "]");
    typed.forEach(
        (setting, value) ->
            text.add(
                setting.key()
                    + "="
                    + switch (setting) {
                      case URL -> url;
                      case REPLICA_URL -> replicaUrl;
                      case DRIVER_PROPERTIES -> driverProperties.keySet();
                      case PASSWORD, INIT_SQL -> Secrets.MASK; // Sessions are given keys by SQL.
                      default -> Secrets.mask(value);
                    }));
    return text.toString();
  }
}
