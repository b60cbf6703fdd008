package io.cistern.jca;

import io.cistern.Credentials;
import io.cistern.jdbc.BaseDataSource;
import io.cistern.jdbc.LeasedHandle;
import jakarta.resource.Referenceable;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionManager;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.util.Objects;
import javax.naming.Reference;
import org.jspecify.annotations.Nullable;

/**
 * The data source in JNDI. It asks the server for a shell, which enlists it and maps the caller.
 */
public class ManagedDataSource extends BaseDataSource implements Serializable, Referenceable {
  private static final long serialVersionUID = 1;

  private final CisternManagedConnectionFactory factory;
  private final ConnectionManager manager;
  private final transient @Nullable PayaraPool payaraPool;
  private volatile @Nullable Reference reference;

  ManagedDataSource(CisternManagedConnectionFactory factory, ConnectionManager manager) {
    this.factory = factory;
    this.manager = manager;
    this.payaraPool = PayaraPool.behind(manager);
  }

  private CisternManagedConnectionFactory currentFactory() {
    if (payaraPool == null) {
      return factory;
    }
    CisternManagedConnectionFactory current =
        Objects.requireNonNullElse(payaraPool.currentFactory(), factory);
    current.belongTo(payaraPool.name());
    return current;
  }

  @Override
  public Connection getConnection() throws SQLException {
    return getConnection(null, null);
  }

  @Override
  public Connection getConnection(@Nullable String user, @Nullable String password)
      throws SQLException {
    Credentials explicit = credentials(user, password);
    LeasedHandle handle;
    try {
      CisternManagedConnectionFactory current = currentFactory();
      Request request =
          explicit != null ? new Request(explicit) : SignOn.request(current.pool().database());
      handle = (LeasedHandle) manager.allocateConnection(current, request);
    } catch (ResourceException e) {
      throw unwrapped(e);
    }
    // Only now: inside a call from the server, a wait would hold the server's own locks.
    handle.connect();
    return handle;
  }

  /** Opens the pool without borrowing from it, which a readiness check relies on. */
  @Override
  public int getLoginTimeout() throws SQLException {
    try {
      return seconds(currentFactory().pool().database().settings().connectionTimeout());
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
  public void setReference(Reference jndiReference) {
    reference = jndiReference;
  }

  @Override
  public @Nullable Reference getReference() {
    return reference;
  }
}
