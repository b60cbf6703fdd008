package io.cistern.jca;

import io.cistern.config.Setting;
import io.cistern.routing.Database;
import java.io.Serializable;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Each {@link Setting} as a JavaBean property of type String, which is how servers configure a
 * factory. Nothing is checked here: servers set properties one at a time, in any order.
 */
public abstract class SettingProperties implements Serializable {
  private static final long serialVersionUID = 1L;

  private final ConcurrentHashMap<String, String> values = new ConcurrentHashMap<>();

  /** Starts with nothing set. */
  protected SettingProperties() {}

  /** Returns a copy of the properties that are set, by the settings' names. */
  protected Map<String, String> typed() {
    return new TreeMap<>(values);
  }

  /** Called by every setter, after the value is stored. */
  protected void changed() {}

  /** Tells whether these properties have opened that database's pool. */
  boolean serves(Database database) {
    return false;
  }

  private @Nullable String get(Setting setting) {
    return values.get(setting.key());
  }

  private void set(Setting setting, @Nullable String value) {
    if (value == null || value.isEmpty()) {
      values.remove(setting.key());
    } else {
      values.put(setting.key(), value);
    }
    changed();
  }

  public @Nullable String getUrl() {
    return get(Setting.URL);
  }

  public void setUrl(@Nullable String value) {
    set(Setting.URL, value);
  }

  public @Nullable String getUser() {
    return get(Setting.USER);
  }

  public void setUser(@Nullable String value) {
    set(Setting.USER, value);
  }

  public @Nullable String getPassword() {
    return get(Setting.PASSWORD);
  }

  public void setPassword(@Nullable String value) {
    set(Setting.PASSWORD, value);
  }

  public @Nullable String getPasswordFile() {
    return get(Setting.PASSWORD_FILE);
  }

  public void setPasswordFile(@Nullable String value) {
    set(Setting.PASSWORD_FILE, value);
  }

  public @Nullable String getCredentialProviderClass() {
    return get(Setting.CREDENTIAL_PROVIDER_CLASS);
  }

  public void setCredentialProviderClass(@Nullable String value) {
    set(Setting.CREDENTIAL_PROVIDER_CLASS, value);
  }

  public @Nullable String getDriverClass() {
    return get(Setting.DRIVER_CLASS);
  }

  public void setDriverClass(@Nullable String value) {
    set(Setting.DRIVER_CLASS, value);
  }

  public @Nullable String getDriverProperties() {
    return get(Setting.DRIVER_PROPERTIES);
  }

  public void setDriverProperties(@Nullable String value) {
    set(Setting.DRIVER_PROPERTIES, value);
  }

  public @Nullable String getXaDataSourceClass() {
    return get(Setting.XA_DATA_SOURCE_CLASS);
  }

  public void setXaDataSourceClass(@Nullable String value) {
    set(Setting.XA_DATA_SOURCE_CLASS, value);
  }

  public @Nullable String getPoolName() {
    return get(Setting.POOL_NAME);
  }

  public void setPoolName(@Nullable String value) {
    set(Setting.POOL_NAME, value);
  }

  public @Nullable String getMaxPoolSize() {
    return get(Setting.MAX_POOL_SIZE);
  }

  public void setMaxPoolSize(@Nullable String value) {
    set(Setting.MAX_POOL_SIZE, value);
  }

  public @Nullable String getMinIdle() {
    return get(Setting.MIN_IDLE);
  }

  public void setMinIdle(@Nullable String value) {
    set(Setting.MIN_IDLE, value);
  }

  public @Nullable String getMaxIdle() {
    return get(Setting.MAX_IDLE);
  }

  public void setMaxIdle(@Nullable String value) {
    set(Setting.MAX_IDLE, value);
  }

  public @Nullable String getMaxOverflow() {
    return get(Setting.MAX_OVERFLOW);
  }

  public void setMaxOverflow(@Nullable String value) {
    set(Setting.MAX_OVERFLOW, value);
  }

  public @Nullable String getOverflowDelay() {
    return get(Setting.OVERFLOW_DELAY);
  }

  public void setOverflowDelay(@Nullable String value) {
    set(Setting.OVERFLOW_DELAY, value);
  }

  public @Nullable String getMaxWaiters() {
    return get(Setting.MAX_WAITERS);
  }

  public void setMaxWaiters(@Nullable String value) {
    set(Setting.MAX_WAITERS, value);
  }

  public @Nullable String getConnectionTimeout() {
    return get(Setting.CONNECTION_TIMEOUT);
  }

  public void setConnectionTimeout(@Nullable String value) {
    set(Setting.CONNECTION_TIMEOUT, value);
  }

  public @Nullable String getLoginTimeout() {
    return get(Setting.LOGIN_TIMEOUT);
  }

  public void setLoginTimeout(@Nullable String value) {
    set(Setting.LOGIN_TIMEOUT, value);
  }

  public @Nullable String getBreakerDelay() {
    return get(Setting.BREAKER_DELAY);
  }

  public void setBreakerDelay(@Nullable String value) {
    set(Setting.BREAKER_DELAY, value);
  }

  public @Nullable String getIdleTimeout() {
    return get(Setting.IDLE_TIMEOUT);
  }

  public void setIdleTimeout(@Nullable String value) {
    set(Setting.IDLE_TIMEOUT, value);
  }

  public @Nullable String getMaxLifetime() {
    return get(Setting.MAX_LIFETIME);
  }

  public void setMaxLifetime(@Nullable String value) {
    set(Setting.MAX_LIFETIME, value);
  }

  public @Nullable String getKeepaliveTime() {
    return get(Setting.KEEPALIVE_TIME);
  }

  public void setKeepaliveTime(@Nullable String value) {
    set(Setting.KEEPALIVE_TIME, value);
  }

  public @Nullable String getValidateAfterIdle() {
    return get(Setting.VALIDATE_AFTER_IDLE);
  }

  public void setValidateAfterIdle(@Nullable String value) {
    set(Setting.VALIDATE_AFTER_IDLE, value);
  }

  public @Nullable String getValidationQuery() {
    return get(Setting.VALIDATION_QUERY);
  }

  public void setValidationQuery(@Nullable String value) {
    set(Setting.VALIDATION_QUERY, value);
  }

  public @Nullable String getValidationTimeout() {
    return get(Setting.VALIDATION_TIMEOUT);
  }

  public void setValidationTimeout(@Nullable String value) {
    set(Setting.VALIDATION_TIMEOUT, value);
  }

  public @Nullable String getQueryTimeout() {
    return get(Setting.QUERY_TIMEOUT);
  }

  public void setQueryTimeout(@Nullable String value) {
    set(Setting.QUERY_TIMEOUT, value);
  }

  public @Nullable String getLeakDetectionThreshold() {
    return get(Setting.LEAK_DETECTION_THRESHOLD);
  }

  public void setLeakDetectionThreshold(@Nullable String value) {
    set(Setting.LEAK_DETECTION_THRESHOLD, value);
  }

  public @Nullable String getLeakReclaimAfter() {
    return get(Setting.LEAK_RECLAIM_AFTER);
  }

  public void setLeakReclaimAfter(@Nullable String value) {
    set(Setting.LEAK_RECLAIM_AFTER, value);
  }

  public @Nullable String getCloseTimeout() {
    return get(Setting.CLOSE_TIMEOUT);
  }

  public void setCloseTimeout(@Nullable String value) {
    set(Setting.CLOSE_TIMEOUT, value);
  }

  public @Nullable String getInitSql() {
    return get(Setting.INIT_SQL);
  }

  public void setInitSql(@Nullable String value) {
    set(Setting.INIT_SQL, value);
  }

  public @Nullable String getIsolation() {
    return get(Setting.ISOLATION);
  }

  public void setIsolation(@Nullable String value) {
    set(Setting.ISOLATION, value);
  }

  public @Nullable String getAutoCommit() {
    return get(Setting.AUTO_COMMIT);
  }

  public void setAutoCommit(@Nullable String value) {
    set(Setting.AUTO_COMMIT, value);
  }

  public @Nullable String getReadOnly() {
    return get(Setting.READ_ONLY);
  }

  public void setReadOnly(@Nullable String value) {
    set(Setting.READ_ONLY, value);
  }

  public @Nullable String getSchema() {
    return get(Setting.SCHEMA);
  }

  public void setSchema(@Nullable String value) {
    set(Setting.SCHEMA, value);
  }

  public @Nullable String getSessionReset() {
    return get(Setting.SESSION_RESET);
  }

  public void setSessionReset(@Nullable String value) {
    set(Setting.SESSION_RESET, value);
  }

  public @Nullable String getPoolMode() {
    return get(Setting.POOL_MODE);
  }

  public void setPoolMode(@Nullable String value) {
    set(Setting.POOL_MODE, value);
  }

  public @Nullable String getProxyMode() {
    return get(Setting.PROXY_MODE);
  }

  public void setProxyMode(@Nullable String value) {
    set(Setting.PROXY_MODE, value);
  }

  public @Nullable String getReplicaUrl() {
    return get(Setting.REPLICA_URL);
  }

  public void setReplicaUrl(@Nullable String value) {
    set(Setting.REPLICA_URL, value);
  }

  public @Nullable String getReplicaMaxLag() {
    return get(Setting.REPLICA_MAX_LAG);
  }

  public void setReplicaMaxLag(@Nullable String value) {
    set(Setting.REPLICA_MAX_LAG, value);
  }

  public @Nullable String getIdentityMap() {
    return get(Setting.IDENTITY_MAP);
  }

  public void setIdentityMap(@Nullable String value) {
    set(Setting.IDENTITY_MAP, value);
  }

  public @Nullable String getContextProviderClass() {
    return get(Setting.CONTEXT_PROVIDER_CLASS);
  }

  public void setContextProviderClass(@Nullable String value) {
    set(Setting.CONTEXT_PROVIDER_CLASS, value);
  }

  public @Nullable String getUnmappedCaller() {
    return get(Setting.UNMAPPED_CALLER);
  }

  public void setUnmappedCaller(@Nullable String value) {
    set(Setting.UNMAPPED_CALLER, value);
  }
}
