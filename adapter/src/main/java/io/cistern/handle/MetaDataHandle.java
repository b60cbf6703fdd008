package io.cistern.handle;

import io.cistern.physical.Physical;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Database metadata keeps no connection: each question goes to whichever its handle has then. */
abstract class MetaDataHandle implements DatabaseMetaData {
  final ParentHandle handle;

  /** The driver's, for the plain facts that it knows without I/O; null if it may ask for any. */
  final @Nullable DatabaseMetaData known;

  private final @Nullable String url;
  private final int driverMajorVersion;
  private final int driverMinorVersion;

  MetaDataHandle(ParentHandle handle, Physical physical) throws SQLException {
    DatabaseMetaData driver = physical.connection.getMetaData();
    this.handle = handle;
    this.known = physical.session.knowsMetaData() ? driver : null;
    this.url = physical.connector.urlOf(driver);
    this.driverMajorVersion = driver.getDriverMajorVersion();
    this.driverMinorVersion = driver.getDriverMinorVersion();
  }

  @Override
  public final Connection getConnection() {
    return handle;
  }

  @Override
  public final @Nullable String getURL() {
    return url;
  }

  @Override
  public final int getDriverMajorVersion() {
    return driverMajorVersion;
  }

  @Override
  public final int getDriverMinorVersion() {
    return driverMinorVersion;
  }

  @Override
  public final <T> T unwrap(Class<T> type) throws SQLException {
    return type.isInstance(this)
        ? type.cast(this)
        : handle.call(
            physical -> Values.expose(physical, physical.connection.getMetaData(), type), true);
  }

  @Override
  public final boolean isWrapperFor(Class<?> type) throws SQLException {
    return type.isInstance(this)
        || handle.call(physical -> Values.wraps(physical.connection.getMetaData(), type), true);
  }
}
