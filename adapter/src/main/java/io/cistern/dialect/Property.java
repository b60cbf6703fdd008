package io.cistern.dialect;

import static java.util.Objects.requireNonNull;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** The state of a connection that JDBC has getters and setters for, in the order of replay. */
public enum Property {
  NETWORK_TIMEOUT,
  CATALOG,
  SCHEMA,
  ISOLATION,
  CLIENT_INFO,
  HOLDABILITY,
  TYPE_MAP,
  READ_ONLY,
  AUTO_COMMIT;

  /** A value for {@link #CLIENT_INFO} that leaves its other entries alone. */
  public record ClientInfoEntry(String name, @Nullable String value) {}

  /** Reads the value; maps are copied, since drivers hand out their own. */
  public @Nullable Object read(Connection connection) throws SQLException {
    return switch (this) {
      case NETWORK_TIMEOUT -> connection.getNetworkTimeout();
      case CATALOG -> connection.getCatalog();
      case SCHEMA -> connection.getSchema();
      case ISOLATION -> connection.getTransactionIsolation();
      case CLIENT_INFO -> copy(connection.getClientInfo());
      case HOLDABILITY -> connection.getHoldability();
      case TYPE_MAP -> typeMap(connection.getTypeMap());
      case READ_ONLY -> connection.isReadOnly();
      case AUTO_COMMIT -> connection.getAutoCommit();
    };
  }

  public void write(Connection connection, @Nullable Object value) throws SQLException {
    switch (this) {
      case NETWORK_TIMEOUT ->
          connection.setNetworkTimeout(Runnable::run, (int) requireNonNull(value));
      case CATALOG -> connection.setCatalog((String) value);
      case SCHEMA -> connection.setSchema((String) value);
      case ISOLATION -> connection.setTransactionIsolation((int) requireNonNull(value));
      case CLIENT_INFO -> {
        if (value instanceof ClientInfoEntry entry) {
          connection.setClientInfo(entry.name(), entry.value());
        } else {
          connection.setClientInfo(copy((Properties) value));
        }
      }
      case HOLDABILITY -> connection.setHoldability((int) requireNonNull(value));
      case TYPE_MAP -> connection.setTypeMap(typeMap(value));
      case READ_ONLY -> connection.setReadOnly((boolean) requireNonNull(value));
      case AUTO_COMMIT -> connection.setAutoCommit((boolean) requireNonNull(value));
    }
  }

  /** Returns a copy, which is empty for null. */
  public static Properties copy(@Nullable Properties original) {
    Properties copy = new Properties();
    if (original != null) {
      original.stringPropertyNames().forEach(name -> copy.put(name, original.getProperty(name)));
    }
    return copy;
  }

  /** Returns a copy, which is empty for null. */
  @SuppressWarnings("unchecked")
  public static Map<String, Class<?>> typeMap(@Nullable Object map) {
    return map == null ? new HashMap<>() : new HashMap<>((Map<String, Class<?>>) map);
  }
}
