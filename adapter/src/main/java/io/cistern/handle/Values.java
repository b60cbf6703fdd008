package io.cistern.handle;

import io.cistern.dialect.ValueOwner;
import io.cistern.physical.Physical;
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

/** Sees to it that no value leads to its connection, and gives a driver its own values back. */
final class Values {
  private record Owner(ParentHandle handle) implements ValueOwner {
    @Override
    public <T> T call(ValueOwner.Work<T> work) throws SQLException {
      return handle.call(physical -> work.on(physical.connection), true);
    }

    @Override
    public ResultSet rows(ValueOwner.Work<ResultSet> work) throws SQLException {
      return handle.call(physical -> tracked(handle, physical, work.on(physical.connection)), true);
    }
  }

  private Values() {}

  /** Runs within a call. */
  static @Nullable Object wrap(ParentHandle handle, Physical physical, @Nullable Object value)
      throws SQLException {
    // Failing tests against interfaces are slow, and these are what getObject mostly gives.
    if (value == null || value instanceof String || value instanceof Number) {
      return value;
    }
    if (value instanceof ResultSet rows) {
      return tracked(handle, physical, rows);
    }
    ChildHandle<?> child = child(handle, physical, value);
    Object detached = child == null ? value : physical.session.detach(value, new Owner(handle));
    if (detached != null) {
      return detached;
    }
    if (!(value instanceof ResultSetMetaData || value instanceof ParameterMetaData)) {
      physical.holds++; // Until free(), which metadata does not have.
    }
    return child;
  }

  private static ResultSet tracked(ParentHandle handle, Physical physical, ResultSet rows) {
    ResultSetHandle wrapper = new ForwardingResultSet(handle, physical, rows);
    handle.track(wrapper);
    return wrapper;
  }

  private static @Nullable ChildHandle<?> child(
      ParentHandle handle, Physical physical, Object value) {
    if (value instanceof ResultSetMetaData columns) {
      return new ForwardingResultSetMetaData(handle, physical, columns);
    } else if (value instanceof ParameterMetaData parameters) {
      return new ForwardingParameterMetaData(handle, physical, parameters);
    } else if (value instanceof Array array) {
      return new ForwardingArray(handle, physical, array);
    } else if (value instanceof Blob blob) {
      return new ForwardingBlob(handle, physical, blob);
    } else if (value instanceof Clob clob) {
      return new ForwardingClob(handle, physical, clob);
    }
    return value instanceof SQLXML xml ? new ForwardingSQLXML(handle, physical, xml) : null;
  }

  /** Gives a driver its own object back, since many accept no other. */
  @SuppressWarnings("unchecked")
  static <T extends @Nullable Object> T plain(Physical physical, T value) throws SQLException {
    if (!(value instanceof ChildHandle<?> child)) {
      return value;
    }
    if (!child.lives()) {
      throw new SQLException("The value came from a connection that is closed by now", "55000");
    }
    // One of another connection stays wrapped, so that reading it is a call of its own handle.
    return child.physical == physical ? (T) child.target : value;
  }

  /** Unwraps, within a call. */
  static <T> T expose(Physical physical, Wrapper target, Class<T> type) throws SQLException {
    T inner = type.isInstance(target) ? type.cast(target) : target.unwrap(type);
    physical.expose();
    return inner;
  }

  /** The same beside another thread's call, which a watchdog that cancels must not wait for. */
  static <T> T exposeAside(ParentHandle handle, Physical physical, Wrapper target, Class<T> type)
      throws SQLException {
    T inner = type.isInstance(target) ? type.cast(target) : target.unwrap(type);
    physical.exposeAside();
    if (!handle.has(physical)) {
      throw handle.dead(); // Otherwise nobody has the connection next.
    }
    return inner;
  }

  static boolean wraps(Wrapper target, Class<?> type) throws SQLException {
    return type.isInstance(target) || target.isWrapperFor(type);
  }
}
