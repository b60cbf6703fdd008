package io.cistern.jdbc;

import io.cistern.dialect.Property;
import java.sql.DatabaseMetaData;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The methods of {@link java.sql.Connection} that do more than forward, for any kind of handle. */
abstract class ConnectionHandle extends ForwardingConnection {
  interface Query<T extends @Nullable Object> {
    T on(Physical physical) throws SQLException;
  }

  interface Action {
    void on(Physical physical) throws SQLException;
  }

  @Override
  public abstract boolean isClosed();

  /** Ends the handle and its physical connection, whatever is running. */
  abstract void abort();

  final void check() throws SQLException {
    if (isClosed()) {
      throw dead();
    }
  }

  final <T extends @Nullable Object> T call(Query<T> query) throws SQLException {
    Physical physical = enter();
    try {
      return query.on(physical);
    } catch (SQLException e) {
      throw physical.failed(e);
    } finally {
      exit();
    }
  }

  final void run(Action action) throws SQLException {
    call(
        physical -> {
          action.on(physical);
          return true;
        });
  }

  /** Sets a property in such a way that it is undone for the next borrower. */
  void change(Property property, @Nullable Object value) throws SQLException {
    run(physical -> physical.adjustments.set(property, value));
  }

  @Override
  public void commit() throws SQLException {
    run(Physical::commit);
  }

  @Override
  public void rollback() throws SQLException {
    run(Physical::rollback);
  }

  @Override
  public void setAutoCommit(boolean autoCommit) throws SQLException {
    change(Property.AUTO_COMMIT, autoCommit);
  }

  @Override
  public final void setReadOnly(boolean readOnly) throws SQLException {
    change(Property.READ_ONLY, readOnly);
  }

  @Override
  public final void setTransactionIsolation(int level) throws SQLException {
    change(Property.ISOLATION, level);
  }

  @Override
  public final void setCatalog(String catalog) throws SQLException {
    change(Property.CATALOG, catalog);
  }

  @Override
  public final void setSchema(String schema) throws SQLException {
    change(Property.SCHEMA, schema);
  }

  @Override
  public final void setHoldability(int holdability) throws SQLException {
    change(Property.HOLDABILITY, holdability);
  }

  @Override
  public final void setNetworkTimeout(Executor executor, int millis) throws SQLException {
    change(Property.NETWORK_TIMEOUT, millis);
  }

  @Override
  public final void setTypeMap(Map<String, Class<?>> map) throws SQLException {
    change(Property.TYPE_MAP, Property.typeMap(map));
  }

  @Override
  public final Map<String, Class<?>> getTypeMap() throws SQLException {
    return Property.typeMap(super.getTypeMap());
  }

  @Override
  public final Properties getClientInfo() throws SQLException {
    return Property.copy(super.getClientInfo());
  }

  @Override
  public final void setClientInfo(Properties properties) throws SQLClientInfoException {
    try {
      change(Property.CLIENT_INFO, Property.copy(properties));
    } catch (SQLException e) {
      throw clientInfoError(e);
    }
  }

  @Override
  public final void setClientInfo(String name, @Nullable String value)
      throws SQLClientInfoException {
    try {
      Properties all = getClientInfo();
      if (value == null) {
        all.remove(name);
      } else {
        all.put(name, value);
      }
      change(Property.CLIENT_INFO, all);
    } catch (SQLException e) {
      throw clientInfoError(e);
    }
  }

  private static SQLClientInfoException clientInfoError(SQLException e) {
    return e instanceof SQLClientInfoException same
        ? same
        : new SQLClientInfoException(e.getMessage(), e.getSQLState(), Map.of(), e);
  }

  @Override
  public final DatabaseMetaData getMetaData() throws SQLException {
    return call(physical -> new MetaDataHandle(this, physical.connection.getMetaData()));
  }

  @Override
  public final boolean isValid(int seconds) throws SQLException {
    if (seconds < 0) {
      throw new SQLException("The timeout must not be negative: " + seconds, "22023");
    }
    try {
      return !isClosed() && answers(seconds);
    } catch (SQLException closedMeanwhile) {
      return false;
    }
  }

  boolean answers(int seconds) throws SQLException {
    return call(physical -> physical.isValid(seconds));
  }

  @Override
  public final void abort(@Nullable Executor executor) throws SQLException {
    if (executor == null) {
      throw new SQLException("abort needs an executor", "22023");
    }
    abort();
  }

  @Override
  public final <T> T unwrap(Class<T> type) throws SQLException {
    check();
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    return call(
        physical -> {
          T inner = Values.unwrap(physical.connection, type);
          physical.expose();
          return inner;
        });
  }

  @Override
  public final boolean isWrapperFor(Class<?> type) throws SQLException {
    check();
    return type.isInstance(this) || call(physical -> Values.wraps(physical.connection, type));
  }

  @Override
  public final String toString() {
    String id = Integer.toHexString(System.identityHashCode(this));
    return "Cistern connection " + id + (isClosed() ? " (closed)" : "");
  }
}
