package io.cistern.handle;

import static java.util.Objects.requireNonNull;

import io.cistern.config.Identity;
import io.cistern.dialect.Property;
import io.cistern.lease.Lease;
import io.cistern.physical.Physical;
import io.cistern.physical.Refusals;
import io.cistern.physical.SessionState;
import io.cistern.pool.Pool;
import io.cistern.routing.Database;
import io.cistern.routing.Lender;
import java.sql.DatabaseMetaData;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/** The connection that an application holds, in plain Java and in servers, in every pool mode. */
public final class Handle extends ForwardingConnection {
  public Handle(Lease lease) {
    super(lease, SessionState.FRESH);
  }

  Handle(Lease lease, SessionState wanted) {
    super(lease, wanted);
  }

  /** Returns a handle that belongs to no shell. */
  public static Handle borrow(Database database, Identity identity) throws SQLException {
    return of(database, database.keyOf(identity.credentials()), database.start(identity.context()));
  }

  /** Takes the connection at once if the mode asks for that. */
  public static Handle of(Lender database, Object key, SessionState wanted) throws SQLException {
    Physical taken = null;
    if (database.leasesEagerly()) {
      taken = database.borrowFromPrimary(key, wanted, Pool.NEVER_CALLED_OFF);
    } else {
      database.checkOpen();
    }
    try {
      Lease lease = new Lease(database, key, taken != null, taken);
      return new Handle(lease, wanted);
    } catch (Throwable e) {
      if (taken != null) {
        taken.abandoned = taken.word;
      }
      throw e;
    }
  }

  /** Gives a shell's handle its connection now if the mode asks for that, or else closes it. */
  public void connect() throws SQLException {
    if (database().leasesEagerly()) {
      try {
        exit(enterAny(), false);
      } catch (Throwable e) {
        close();
        throw e;
      }
    }
  }

  @Override
  public void commit() throws SQLException {
    endTransaction("commit()", Physical::commit);
  }

  @Override
  public void rollback() throws SQLException {
    endTransaction("rollback()", Physical::rollback);
  }

  private void endTransaction(String call, Action end) throws SQLException {
    boolean connected = peek() != null;
    // After that look: a handle that has lost its connection must not seem to have had none.
    refuseIfManaged(call);
    if (connected) {
      callAny(
          physical -> {
            refuseIfManaged(call);
            return end.on(physical);
          },
          false);
    } else if (wanted().autoCommit()) {
      throw new SQLException("Cannot call " + call + " while autocommit is on", "25P01");
    }
  }

  private void refuseIfManaged(String call) throws SQLException {
    check();
    if (isEnlisted()) {
      throw Refusals.managed(call);
    }
  }

  @Override
  public boolean getAutoCommit() throws SQLException {
    check();
    return !isEnlisted() && (isExposed() ? super.getAutoCommit() : wanted().autoCommit());
  }

  @Override
  public void setAutoCommit(boolean autoCommit) throws SQLException {
    if (autoCommit) {
      refuseIfManaged("setAutoCommit(true)");
    } else {
      check();
      database().checkTransactions();
    }
    if (!isEnlisted()) {
      choose(Property.AUTO_COMMIT, autoCommit);
    }
    check();
  }

  @Override
  public boolean isReadOnly() throws SQLException {
    check();
    return isExposed() ? super.isReadOnly() : wanted().readOnly(database().startsReadOnly());
  }

  /** Only the driver knows what was set on its own object. */
  private boolean isExposed() {
    Physical physical = peek();
    return physical != null && physical.isExposed();
  }

  @Override
  public void setReadOnly(boolean readOnly) throws SQLException {
    choose(Property.READ_ONLY, readOnly);
  }

  @Override
  public int getTransactionIsolation() throws SQLException {
    return callAny(
        physical -> {
          Integer known = physical.knownIsolation();
          if (known != null) {
            return known;
          }
          physical.used();
          return (int) requireNonNull(physical.session.read(Property.ISOLATION));
        },
        false);
  }

  @Override
  public void setTransactionIsolation(int level) throws SQLException {
    choose(Property.ISOLATION, level);
  }

  @Override
  public void setCatalog(String catalog) throws SQLException {
    choose(Property.CATALOG, catalog);
  }

  @Override
  public void setSchema(String schema) throws SQLException {
    choose(Property.SCHEMA, schema);
  }

  @Override
  public void setHoldability(int holdability) throws SQLException {
    choose(Property.HOLDABILITY, holdability);
  }

  @Override
  public void setNetworkTimeout(Executor executor, int millis) throws SQLException {
    choose(Property.NETWORK_TIMEOUT, millis);
  }

  @Override
  public void setTypeMap(Map<String, Class<?>> map) throws SQLException {
    choose(Property.TYPE_MAP, Property.typeMap(map));
  }

  // The driver's own maps are copied within the call, before another borrower can change them.
  @Override
  public Map<String, Class<?>> getTypeMap() throws SQLException {
    return callAny(physical -> Property.typeMap(physical.connection.getTypeMap()), false);
  }

  @Override
  public Properties getClientInfo() throws SQLException {
    return call(physical -> Property.copy(physical.connection.getClientInfo()));
  }

  @Override
  public void setClientInfo(Properties properties) throws SQLClientInfoException {
    chooseClientInfo(Property.copy(properties));
  }

  @Override
  public void setClientInfo(String name, @Nullable String value) throws SQLClientInfoException {
    chooseClientInfo(new Property.ClientInfoEntry(name, value));
  }

  private void chooseClientInfo(Object value) throws SQLClientInfoException {
    try {
      choose(Property.CLIENT_INFO, value);
    } catch (SQLClientInfoException e) {
      throw e;
    } catch (SQLException e) {
      throw new SQLClientInfoException(e.getMessage(), e.getSQLState(), Map.of(), e);
    }
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    return warnings(false);
  }

  @Override
  public void clearWarnings() throws SQLException {
    warnings(true);
  }

  @Override
  public DatabaseMetaData getMetaData() throws SQLException {
    return callAny(physical -> new ForwardingDatabaseMetaData(this, physical), false);
  }

  @Override
  public boolean isValid(int seconds) throws SQLException {
    if (seconds < 0) {
      throw new SQLException("The timeout must not be negative: " + seconds, "22023");
    }
    if (peek() == null) {
      // WildFly's recovery asks this of a fresh handle, and must not queue behind borrowers.
      return !isClosed() && database().isReachable();
    }
    try {
      return callAny(
          physical -> {
            if (!physical.connection.isValid(seconds)) {
              throw new SQLException("The connection failed isValid()", "08006");
            }
            return true;
          },
          false);
    } catch (SQLException invalid) {
      return false;
    }
  }

  @Override
  public <T> T unwrap(Class<T> type) throws SQLException {
    check();
    if (type.isInstance(this)) {
      return type.cast(this);
    }
    Physical busy = peek();
    return busy != null && mayUnwrapAside(busy)
        ? Values.exposeAside(this, busy, busy.connection, type)
        : call(physical -> Values.expose(physical, physical.connection, type), true);
  }

  @Override
  public boolean isWrapperFor(Class<?> type) throws SQLException {
    check();
    Physical present = peek();
    return type.isInstance(this)
        || (present != null
            ? Values.wraps(present.connection, type)
            : callAny(physical -> Values.wraps(physical.connection, type), true));
  }

  @Override
  public String toString() {
    String id = Integer.toHexString(System.identityHashCode(this));
    return "Cistern connection " + id + (isClosed() ? " (closed)" : "");
  }
}
