package io.cistern.config;

import org.jspecify.annotations.Nullable;

/**
 * A setter for the text of each {@link Setting}; null or empty unsets it. Nothing is checked here:
 * containers set properties one at a time, in any order.
 *
 * <p>A getter gives the text back, and makes binders choose the textual setter among overloads.
 * Settings that may hold a password have none, and nor has loginTimeout, whose getter is JDBC's.
 */
public abstract class SettingBean {
  protected SettingBean() {}

  /** Returns what was stored, or null. */
  protected abstract @Nullable String text(Setting setting);

  protected abstract void store(Setting setting, @Nullable String value);

  public void setUrl(@Nullable String value) {
    store(Setting.URL, value);
  }

  public @Nullable String getUser() {
    return text(Setting.USER);
  }

  public void setUser(@Nullable String value) {
    store(Setting.USER, value);
  }

  public void setPassword(@Nullable String value) {
    store(Setting.PASSWORD, value);
  }

  public @Nullable String getPasswordFile() {
    return text(Setting.PASSWORD_FILE);
  }

  public void setPasswordFile(@Nullable String value) {
    store(Setting.PASSWORD_FILE, value);
  }

  public @Nullable String getCredentialProviderClass() {
    return text(Setting.CREDENTIAL_PROVIDER_CLASS);
  }

  public void setCredentialProviderClass(@Nullable String value) {
    store(Setting.CREDENTIAL_PROVIDER_CLASS, value);
  }

  public @Nullable String getDriverClass() {
    return text(Setting.DRIVER_CLASS);
  }

  public void setDriverClass(@Nullable String value) {
    store(Setting.DRIVER_CLASS, value);
  }

  public void setDriverProperties(@Nullable String value) {
    store(Setting.DRIVER_PROPERTIES, value);
  }

  public @Nullable String getXaDataSourceClass() {
    return text(Setting.XA_DATA_SOURCE_CLASS);
  }

  public void setXaDataSourceClass(@Nullable String value) {
    store(Setting.XA_DATA_SOURCE_CLASS, value);
  }

  public @Nullable String getPoolName() {
    return text(Setting.POOL_NAME);
  }

  public void setPoolName(@Nullable String value) {
    store(Setting.POOL_NAME, value);
  }

  public @Nullable String getMaxPoolSize() {
    return text(Setting.MAX_POOL_SIZE);
  }

  public void setMaxPoolSize(@Nullable String value) {
    store(Setting.MAX_POOL_SIZE, value);
  }

  public @Nullable String getMinIdle() {
    return text(Setting.MIN_IDLE);
  }

  public void setMinIdle(@Nullable String value) {
    store(Setting.MIN_IDLE, value);
  }

  public @Nullable String getMaxIdle() {
    return text(Setting.MAX_IDLE);
  }

  public void setMaxIdle(@Nullable String value) {
    store(Setting.MAX_IDLE, value);
  }

  public @Nullable String getMaxOverflow() {
    return text(Setting.MAX_OVERFLOW);
  }

  public void setMaxOverflow(@Nullable String value) {
    store(Setting.MAX_OVERFLOW, value);
  }

  public @Nullable String getOverflowDelay() {
    return text(Setting.OVERFLOW_DELAY);
  }

  public void setOverflowDelay(@Nullable String value) {
    store(Setting.OVERFLOW_DELAY, value);
  }

  public @Nullable String getSizing() {
    return text(Setting.SIZING);
  }

  public void setSizing(@Nullable String value) {
    store(Setting.SIZING, value);
  }

  public @Nullable String getMaxWaiters() {
    return text(Setting.MAX_WAITERS);
  }

  public void setMaxWaiters(@Nullable String value) {
    store(Setting.MAX_WAITERS, value);
  }

  public @Nullable String getConnectionTimeout() {
    return text(Setting.CONNECTION_TIMEOUT);
  }

  public void setConnectionTimeout(@Nullable String value) {
    store(Setting.CONNECTION_TIMEOUT, value);
  }

  public void setLoginTimeout(@Nullable String value) {
    store(Setting.LOGIN_TIMEOUT, value);
  }

  public @Nullable String getBreakerDelay() {
    return text(Setting.BREAKER_DELAY);
  }

  public void setBreakerDelay(@Nullable String value) {
    store(Setting.BREAKER_DELAY, value);
  }

  public @Nullable String getIdleTimeout() {
    return text(Setting.IDLE_TIMEOUT);
  }

  public void setIdleTimeout(@Nullable String value) {
    store(Setting.IDLE_TIMEOUT, value);
  }

  public @Nullable String getMaxLifetime() {
    return text(Setting.MAX_LIFETIME);
  }

  public void setMaxLifetime(@Nullable String value) {
    store(Setting.MAX_LIFETIME, value);
  }

  public @Nullable String getKeepaliveTime() {
    return text(Setting.KEEPALIVE_TIME);
  }

  public void setKeepaliveTime(@Nullable String value) {
    store(Setting.KEEPALIVE_TIME, value);
  }

  public @Nullable String getValidateAfterIdle() {
    return text(Setting.VALIDATE_AFTER_IDLE);
  }

  public void setValidateAfterIdle(@Nullable String value) {
    store(Setting.VALIDATE_AFTER_IDLE, value);
  }

  public @Nullable String getValidationQuery() {
    return text(Setting.VALIDATION_QUERY);
  }

  public void setValidationQuery(@Nullable String value) {
    store(Setting.VALIDATION_QUERY, value);
  }

  public @Nullable String getValidationTimeout() {
    return text(Setting.VALIDATION_TIMEOUT);
  }

  public void setValidationTimeout(@Nullable String value) {
    store(Setting.VALIDATION_TIMEOUT, value);
  }

  public @Nullable String getQueryTimeout() {
    return text(Setting.QUERY_TIMEOUT);
  }

  public void setQueryTimeout(@Nullable String value) {
    store(Setting.QUERY_TIMEOUT, value);
  }

  public @Nullable String getSilenceTimeout() {
    return text(Setting.SILENCE_TIMEOUT);
  }

  public void setSilenceTimeout(@Nullable String value) {
    store(Setting.SILENCE_TIMEOUT, value);
  }

  public @Nullable String getSlowQueryThreshold() {
    return text(Setting.SLOW_QUERY_THRESHOLD);
  }

  public void setSlowQueryThreshold(@Nullable String value) {
    store(Setting.SLOW_QUERY_THRESHOLD, value);
  }

  public @Nullable String getSqlStatistics() {
    return text(Setting.SQL_STATISTICS);
  }

  public void setSqlStatistics(@Nullable String value) {
    store(Setting.SQL_STATISTICS, value);
  }

  public @Nullable String getLeakDetectionThreshold() {
    return text(Setting.LEAK_DETECTION_THRESHOLD);
  }

  public void setLeakDetectionThreshold(@Nullable String value) {
    store(Setting.LEAK_DETECTION_THRESHOLD, value);
  }

  public @Nullable String getLeakReclaimAfter() {
    return text(Setting.LEAK_RECLAIM_AFTER);
  }

  public void setLeakReclaimAfter(@Nullable String value) {
    store(Setting.LEAK_RECLAIM_AFTER, value);
  }

  public @Nullable String getCloseTimeout() {
    return text(Setting.CLOSE_TIMEOUT);
  }

  public void setCloseTimeout(@Nullable String value) {
    store(Setting.CLOSE_TIMEOUT, value);
  }

  public void setInitSql(@Nullable String value) {
    store(Setting.INIT_SQL, value);
  }

  public @Nullable String getIsolation() {
    return text(Setting.ISOLATION);
  }

  public void setIsolation(@Nullable String value) {
    store(Setting.ISOLATION, value);
  }

  public @Nullable String getAutoCommit() {
    return text(Setting.AUTO_COMMIT);
  }

  public void setAutoCommit(@Nullable String value) {
    store(Setting.AUTO_COMMIT, value);
  }

  public @Nullable String getReadOnly() {
    return text(Setting.READ_ONLY);
  }

  public void setReadOnly(@Nullable String value) {
    store(Setting.READ_ONLY, value);
  }

  public @Nullable String getSchema() {
    return text(Setting.SCHEMA);
  }

  public void setSchema(@Nullable String value) {
    store(Setting.SCHEMA, value);
  }

  public @Nullable String getSessionReset() {
    return text(Setting.SESSION_RESET);
  }

  public void setSessionReset(@Nullable String value) {
    store(Setting.SESSION_RESET, value);
  }

  public @Nullable String getPoolMode() {
    return text(Setting.POOL_MODE);
  }

  public void setPoolMode(@Nullable String value) {
    store(Setting.POOL_MODE, value);
  }

  public @Nullable String getProxyMode() {
    return text(Setting.PROXY_MODE);
  }

  public void setProxyMode(@Nullable String value) {
    store(Setting.PROXY_MODE, value);
  }

  public void setReplicaUrl(@Nullable String value) {
    store(Setting.REPLICA_URL, value);
  }

  public @Nullable String getReplicaMaxLag() {
    return text(Setting.REPLICA_MAX_LAG);
  }

  public void setReplicaMaxLag(@Nullable String value) {
    store(Setting.REPLICA_MAX_LAG, value);
  }

  public @Nullable String getIdentityMap() {
    return text(Setting.IDENTITY_MAP);
  }

  public void setIdentityMap(@Nullable String value) {
    store(Setting.IDENTITY_MAP, value);
  }

  public @Nullable String getContextProviderClass() {
    return text(Setting.CONTEXT_PROVIDER_CLASS);
  }

  public void setContextProviderClass(@Nullable String value) {
    store(Setting.CONTEXT_PROVIDER_CLASS, value);
  }

  public @Nullable String getUnmappedCaller() {
    return text(Setting.UNMAPPED_CALLER);
  }

  public void setUnmappedCaller(@Nullable String value) {
    store(Setting.UNMAPPED_CALLER, value);
  }
}
