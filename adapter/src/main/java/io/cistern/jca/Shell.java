package io.cistern.jca;

import io.cistern.Credentials;
import io.cistern.handle.Handle;
import io.cistern.lease.SharedLease;
import io.cistern.monitor.RunningPool;
import io.cistern.server.ServerPool;
import io.cistern.xa.BranchResource;
import io.cistern.xa.GuardedResource;
import jakarta.resource.NotSupportedException;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionEvent;
import jakarta.resource.spi.ConnectionEventListener;
import jakarta.resource.spi.ConnectionRequestInfo;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.ManagedConnection;
import jakarta.resource.spi.ManagedConnectionMetaData;
import java.io.PrintWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import javax.security.auth.Subject;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * What the server pools: a lease and a branch, with a physical connection only while they need one.
 *
 * <p>It never reports a connection error. The pool replaces the connection, and the shell is as
 * good as before; told of the error, Payara would go on with the transaction in a new shell.
 */
final class Shell implements ManagedConnection {
  private final RunningPool pool;
  private final @Nullable ServerPool serverPool;
  private final SharedLease lease;
  private final BranchResource branch;
  private final XAResource guarded;
  private final Runnable onDestroy;
  private final List<ConnectionEventListener> listeners = new CopyOnWriteArrayList<>();
  private final Consumer<Connection> onClose = this::tellClosed;
  private volatile boolean destroyed;
  private volatile @Nullable PrintWriter logWriter;

  Shell(
      RunningPool pool,
      @Nullable ServerPool serverPool,
      @Nullable Credentials recoveryLogin,
      Runnable onDestroy) {
    this.pool = pool;
    this.serverPool = serverPool;
    this.onDestroy = onDestroy;
    this.lease = new SharedLease(pool.database());
    this.branch = new BranchResource(lease, pool.xa(), recoveryLogin);
    this.guarded = new GuardedResource(branch);
  }

  /** An idle shell matches anybody, since WildFly destroys one that does not. */
  boolean matches(
      RunningPool wanted, @Nullable Subject subject, @Nullable ConnectionRequestInfo info) {
    if (destroyed || pool != wanted) {
      return false;
    }
    try {
      boolean fits =
          lease.isIdle()
              || lease.admits(SignOn.resolve(pool.database(), serverPool, subject, info));
      if (fits) {
        lease.rematched();
      }
      return fits;
    } catch (SQLException refused) {
      return false;
    }
  }

  boolean isUsable() {
    return !destroyed && !pool.database().isClosed();
  }

  @Override
  public Object getConnection(@Nullable Subject subject, @Nullable ConnectionRequestInfo info)
      throws ResourceException {
    if (destroyed) {
      throw new jakarta.resource.spi.IllegalStateException(
          "The server has destroyed this connection");
    }
    try {
      return lease.open(
          SignOn.resolve(pool.database(), serverPool, subject, info), onClose, Handle::new);
    } catch (SQLException e) {
      if (info instanceof Request request && Request.isFromABorrower(request)) {
        // Payara never frees a shell that throws here, so the data source throws instead.
        request.fail(e);
        return lease.deadHandle(String.valueOf(e.getMessage()), onClose, Handle::new);
      }
      throw "28000".equals(e.getSQLState())
          ? new jakarta.resource.spi.SecurityException(e.getMessage(), e)
          : new ResourceException(e.getMessage(), e);
    }
  }

  private void tellClosed(Connection handle) {
    if (destroyed) {
      return;
    }
    ConnectionEvent event = new ConnectionEvent(this, ConnectionEvent.CONNECTION_CLOSED);
    event.setConnectionHandle(handle);
    for (ConnectionEventListener listener : listeners) {
      listener.connectionClosed(event);
    }
  }

  /** Payara calls this while a branch is live, so only the branch's end frees its connection. */
  @Override
  public void cleanup() {
    lease.closeHandles("The server has taken the connection back");
  }

  @Override
  public void destroy() {
    destroyed = true;
    branch.destroy();
    cleanup();
    onDestroy.run();
  }

  /**
   * Payara moves overlapping handles of a local transaction onto one shell, and back at its end.
   */
  @Override
  public void associateConnection(Object handle) throws ResourceException {
    if (!(handle instanceof Handle leased)) {
      throw new NotSupportedException("Not a handle of Cistern's: " + handle);
    }
    try {
      lease.adopt(leased, onClose);
    } catch (SQLException e) {
      throw new ResourceException(e.getMessage(), e);
    }
  }

  @Override
  public XAResource getXAResource() {
    return guarded;
  }

  @Override
  public LocalTransaction getLocalTransaction() {
    return new LocalBranch(branch);
  }

  @Override
  public ManagedConnectionMetaData getMetaData() {
    return new ShellMetaData(pool.database().settings());
  }

  @Override
  public void addConnectionEventListener(ConnectionEventListener listener) {
    listeners.add(listener);
  }

  @Override
  public void removeConnectionEventListener(ConnectionEventListener listener) {
    listeners.remove(listener);
  }

  @Override
  public void setLogWriter(@Nullable PrintWriter writer) {
    logWriter = writer;
  }

  @Override
  public @Nullable PrintWriter getLogWriter() {
    return logWriter;
  }
}
