package io.cistern.jdbc;

import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.ParameterMetaData;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Wrapper;
import org.jspecify.annotations.Nullable;

/** Wraps the driver's objects that use their connection behind the scenes, and unwraps them. */
final class Values {
  private Values() {}

  static @Nullable Object wrap(Handle handle, Physical physical, @Nullable Object value) {
    // Failing tests against interfaces are slow, and these are what getObject mostly gives.
    if (value == null || value instanceof String || value instanceof Number) {
      return value;
    }
    if (value instanceof ResultSet rows) {
      ResultSetHandle wrapper = new ResultSetHandle(handle, physical, rows, null);
      handle.track(wrapper);
      return wrapper;
    }
    if (value instanceof ResultSetMetaData columns) {
      return new ForwardingResultSetMetaData(handle, physical, columns) {};
    }
    if (value instanceof ParameterMetaData parameters) {
      return new ForwardingParameterMetaData(handle, physical, parameters) {};
    }
    Part<?> freeable = freeable(handle, physical, value);
    if (freeable == null) {
      return value;
    }
    handle.hold();
    return freeable;
  }

  private static @Nullable Part<?> freeable(Handle handle, Physical physical, Object value) {
    if (value instanceof Array array) {
      return new ArrayHandle(handle, physical, array);
    }
    if (value instanceof Blob blob) {
      return new BlobHandle(handle, physical, blob);
    }
    if (value instanceof Clob clob) {
      return new ClobHandle(handle, physical, clob);
    }
    return value instanceof SQLXML xml ? new XmlHandle(handle, physical, xml) : null;
  }

  /** Gives a driver its own object back, since many accept no other. */
  @SuppressWarnings("unchecked")
  static <T extends @Nullable Object> T plain(T value) throws SQLException {
    if (value instanceof Part<?> part) {
      if (!part.lives()) {
        throw new SQLException("The value came from a connection that is closed by now", "55000");
      }
      return (T) part.target;
    }
    return value;
  }

  static <T> T unwrap(Wrapper target, Class<T> type) throws SQLException {
    return type.isInstance(target) ? type.cast(target) : target.unwrap(type);
  }

  static boolean wraps(Wrapper target, Class<?> type) throws SQLException {
    return type.isInstance(target) || target.isWrapperFor(type);
  }

  private static final class ArrayHandle extends ForwardingArray {
    ArrayHandle(Handle handle, Physical physical, Array target) {
      super(handle, physical, target);
    }

    @Override
    public void free() throws SQLException {
      free(target::free);
    }
  }

  private static final class BlobHandle extends ForwardingBlob {
    BlobHandle(Handle handle, Physical physical, Blob target) {
      super(handle, physical, target);
    }

    @Override
    public void free() throws SQLException {
      free(target::free);
    }
  }

  private static final class ClobHandle extends ForwardingClob {
    ClobHandle(Handle handle, Physical physical, Clob target) {
      super(handle, physical, target);
    }

    @Override
    public void free() throws SQLException {
      free(target::free);
    }
  }

  private static final class XmlHandle extends ForwardingSQLXML {
    XmlHandle(Handle handle, Physical physical, SQLXML target) {
      super(handle, physical, target);
    }

    @Override
    public void free() throws SQLException {
      free(target::free);
    }
  }
}
