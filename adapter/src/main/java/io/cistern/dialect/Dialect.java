package io.cistern.dialect;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlSyntax;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTransactionRollbackException;
import java.util.Properties;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** What holds for a kind of database. This class goes by the JDBC and SQL standards alone. */
public class Dialect {
  /** A subclass knows one database; this class serves all others. */
  public Dialect() {}

  public SqlSyntax syntax() {
    return SqlSyntax.STANDARD;
  }

  /** Adds Cistern's defaults to the user's driver properties. */
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {}

  /** Tells whether the user has told the driver that a read-only server will do. */
  public boolean takesAnyServer(Properties driver, JdbcUrl url) {
    return false;
  }

  /** Tells whether the driver is known to end a login by itself, however the network fails. */
  public boolean boundsLogins(JdbcUrl url) {
    return false;
  }

  /** Returns the URL with the properties in it; null if an XA data source has setters for them. */
  public @Nullable String urlWith(JdbcUrl url, Properties properties) {
    return null;
  }

  /** Takes charge of a new connection, which was opened with the user's properties and defaults. */
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    return new Session(connection, xa, settings);
  }

  /** Tells whether the connection is of no further use. */
  public final boolean isFatal(SQLException error) {
    return SqlErrors.anyInChain(error, this::endsConnection);
  }

  protected boolean endsConnection(SQLException error) {
    return SqlErrors.state(error).startsWith("08")
        || error instanceof SQLNonTransientConnectionException
        || error instanceof SQLRecoverableException;
  }

  /** Tells whether the database has rolled back the whole transaction, and would start another. */
  public boolean endsTransaction(SQLException error) {
    return SqlErrors.anyInChain(
        error,
        e -> SqlErrors.state(e).startsWith("40") || e instanceof SQLTransactionRollbackException);
  }

  /** Tells whether a write was refused because the session or the server is read-only. */
  public boolean refusesWrite(SQLException error) {
    return SqlErrors.anyInChain(error, e -> SqlErrors.state(e).equals("25006"));
  }

  /** Judges a failed attempt to connect. */
  public OpenFailure.Kind reachOf(SQLException error) {
    String state = SqlErrors.state(error);
    // PostgreSQL's, since no connection may have told the dialect yet.
    if (state.equals("53300") || state.startsWith("57P")) {
      return state.equals("53300") ? OpenFailure.Kind.BUSY : OpenFailure.Kind.DOWN;
    }
    boolean refused =
        state.startsWith("28") || error instanceof SQLInvalidAuthorizationSpecException;
    return !refused && isFatal(error) ? OpenFailure.Kind.DOWN : OpenFailure.Kind.REFUSED;
  }
}
