package io.cistern.jca;

import io.cistern.Credentials;
import io.cistern.config.Identity;
import io.cistern.handle.BaseDataSource;
import io.cistern.handle.Handle;
import io.cistern.lease.SharedLease;
import io.cistern.routing.Database;
import io.cistern.server.AdminCall;
import jakarta.resource.Referenceable;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionManager;
import java.io.PrintWriter;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import javax.naming.Reference;
import org.jspecify.annotations.Nullable;

/**
 * The data source in JNDI. It asks the server for a shell, which enlists it and maps the caller.
 */
public class ManagedDataSource implements BaseDataSource, Serializable, Referenceable {
  private static final long serialVersionUID = 1;

  private final PoolSource factory;
  private final ConnectionManager manager;
  private volatile @Nullable Reference reference;
  private transient volatile @Nullable PrintWriter logWriter;

  ManagedDataSource(PoolSource factory, ConnectionManager manager) {
    this.factory = factory;
    this.manager = manager;
  }

  @Override
  public Connection getConnection() throws SQLException {
    return getConnection(null, null);
  }

  @Override
  public Connection getConnection(@Nullable String user, @Nullable String password)
      throws SQLException {
    Credentials explicit = BaseDataSource.credentials(user, password);
    Handle handle;
    try {
      handle = allocate(explicit);
    } catch (ResourceException e) {
      throw unwrapped(e);
    } catch (SQLException e) {
      if (SignOn.isRefusal(e) && Servers.CURRENT.isIn(AdminCall.JPA_DEPLOYMENT)) {
        return deadHandle(e);
      }
      throw e;
    }
    // Only now: inside a call from the server, a wait would hold the server's own locks.
    handle.connect();
    return handle;
  }

  private Handle allocate(@Nullable Credentials explicit) throws ResourceException, SQLException {
    PoolSource current = factory.newest();
    Database database = current.pool().database();
    Request request =
        new Request(
            explicit != null ? Identity.of(explicit) : SignOn.ofCaller(database),
            database.contextOfCaller());
    Handle handle;
    SQLException failure;
    try {
      handle = (Handle) manager.allocateConnection(current.factory(), request);
    } finally {
      failure = request.markAnswered();
    }
    if (failure != null) {
      handle.close();
      throw failure;
    }
    return handle;
  }

  /**
   * Payara fails a deployment unless EclipseLink can get a connection and close it, though there is
   * no caller then. This one can be closed, and answers all else with the refusal.
   */
  private Connection deadHandle(SQLException refusal) throws SQLException {
    String advice =
        ". Set jakarta.persistence.database-product-name, so that JPA needs no database at deployment";
    return new SharedLease(database())
        .deadHandle(refusal.getMessage() + advice, closed -> {}, Handle::new);
  }

  /** Opens the pool without borrowing from it, which a readiness check relies on. */
  @Override
  public int getLoginTimeout() throws SQLException {
    return BaseDataSource.seconds(database().settings().connectionTimeout());
  }

  private Database database() throws SQLException {
    try {
      return factory.newest().pool().database();
    } catch (ResourceException e) {
      throw unwrapped(e);
    }
  }

  /** Servers wrap what a shell throws, and JDBC callers want its SQL state. */
  private static SQLException unwrapped(ResourceException error) {
    Throwable innermost = error;
    for (int depth = 0; depth < 16 && innermost.getCause() != null; depth++) {
      innermost = innermost.getCause();
      if (innermost instanceof SQLException sql) {
        return sql;
      }
    }
    String message = String.valueOf(error.getMessage());
    String detail = String.valueOf(innermost.getMessage());
    return new SQLNonTransientConnectionException(
        message.contains(detail) ? message : message + ": " + detail, "08001", error);
  }

  @Override
  public @Nullable PrintWriter getLogWriter() {
    return logWriter;
  }

  /** Keeps the writer for the getter; Cistern logs through {@link System.Logger}. */
  @Override
  public void setLogWriter(@Nullable PrintWriter writer) {
    logWriter = writer;
  }

  @Override
  public void setReference(Reference jndiReference) {
    reference = jndiReference;
  }

  @Override
  public @Nullable Reference getReference() {
    return reference;
  }
}
