package io.cistern.config;

import java.time.Duration;
import java.util.Map;

/**
 * The setters again, for code that has a value in place of its text. loginTimeout has none: binders
 * would prefer it to the textual one, and read a bare number as milliseconds.
 */
public abstract class ValueSetters extends SettingBean {
  protected ValueSetters() {}

  /** Spring Boot binds nested keys here, and would pass over them if there were only the text. */
  public void setDriverProperties(Map<String, String> properties) {
    setDriverProperties(DriverProperties.format(properties));
  }

  /** Takes several replicas, as from a list in YAML. */
  public void setReplicaUrl(String... urls) {
    // Spring splits a single value at its commas, and this mends a URL with several hosts.
    setReplicaUrl(String.join(",", urls));
  }

  public void setMaxPoolSize(int count) {
    setMaxPoolSize(Integer.toString(count));
  }

  public void setMinIdle(int count) {
    setMinIdle(Integer.toString(count));
  }

  public void setMaxIdle(int count) {
    setMaxIdle(Integer.toString(count));
  }

  public void setMaxOverflow(int count) {
    setMaxOverflow(Integer.toString(count));
  }

  public void setMaxWaiters(int count) {
    setMaxWaiters(Integer.toString(count));
  }

  public void setAutoCommit(boolean on) {
    setAutoCommit(Boolean.toString(on));
  }

  public void setReadOnly(boolean on) {
    setReadOnly(Boolean.toString(on));
  }

  public void setSqlStatistics(boolean on) {
    setSqlStatistics(Boolean.toString(on));
  }

  public void setOverflowDelay(Duration duration) {
    setOverflowDelay(duration.toString());
  }

  public void setConnectionTimeout(Duration duration) {
    setConnectionTimeout(duration.toString());
  }

  public void setBreakerDelay(Duration duration) {
    setBreakerDelay(duration.toString());
  }

  public void setIdleTimeout(Duration duration) {
    setIdleTimeout(duration.toString());
  }

  public void setMaxLifetime(Duration duration) {
    setMaxLifetime(duration.toString());
  }

  public void setKeepaliveTime(Duration duration) {
    setKeepaliveTime(duration.toString());
  }

  public void setValidateAfterIdle(Duration duration) {
    setValidateAfterIdle(duration.toString());
  }

  public void setValidationTimeout(Duration duration) {
    setValidationTimeout(duration.toString());
  }

  public void setQueryTimeout(Duration duration) {
    setQueryTimeout(duration.toString());
  }

  public void setSilenceTimeout(Duration duration) {
    setSilenceTimeout(duration.toString());
  }

  public void setSlowQueryThreshold(Duration duration) {
    setSlowQueryThreshold(duration.toString());
  }

  public void setLeakDetectionThreshold(Duration duration) {
    setLeakDetectionThreshold(duration.toString());
  }

  public void setLeakReclaimAfter(Duration duration) {
    setLeakReclaimAfter(duration.toString());
  }

  public void setCloseTimeout(Duration duration) {
    setCloseTimeout(duration.toString());
  }

  public void setReplicaMaxLag(Duration duration) {
    setReplicaMaxLag(duration.toString());
  }
}
