package io.cistern.jdbc;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Database metadata that leads back to the handle, and gives away no password. */
final class MetaDataHandle extends ForwardingDatabaseMetaData {
  private final ConnectionHandle connection;
  private final int driverMajorVersion;
  private final int driverMinorVersion;

  MetaDataHandle(ConnectionHandle connection, DatabaseMetaData driver) {
    super(connection);
    this.connection = connection;
    this.driverMajorVersion = driver.getDriverMajorVersion();
    this.driverMinorVersion = driver.getDriverMinorVersion();
  }

  @Override
  public Connection getConnection() throws SQLException {
    connection.check();
    return connection;
  }

  @Override
  public @Nullable String getURL() throws SQLException {
    String url = super.getURL();
    return url == null ? null : connection.call(physical -> physical.connector.withoutSecrets(url));
  }

  @Override
  public int getDriverMajorVersion() {
    return driverMajorVersion;
  }

  @Override
  public int getDriverMinorVersion() {
    return driverMinorVersion;
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    connection.check();
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    return connection.call(
        physical -> {
          T inner = Values.unwrap(physical.connection.getMetaData(), type);
          physical.expose();
          return inner;
        });
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    return connection.call(
        physical -> type.isInstance(this) || Values.wraps(physical.connection.getMetaData(), type));
  }
}
