package io.cistern.jca;

import jakarta.resource.ResourceException;
import jakarta.resource.spi.ConnectionManager;
import jakarta.resource.spi.ConnectionRequestInfo;
import jakarta.resource.spi.ManagedConnectionFactory;

/** The data source of a factory that is used without a server. Closing it closes the pool. */
final class UnmanagedDataSource extends ManagedDataSource implements AutoCloseable {
  private static final long serialVersionUID = 1;

  private final CisternResourceAdapter adapter;

  /** Shells cost nothing and free their connection with their handle, so each is used once. */
  private static final class NoServer implements ConnectionManager {
    private static final long serialVersionUID = 1;

    @Override
    public Object allocateConnection(
        ManagedConnectionFactory factory, ConnectionRequestInfo request) throws ResourceException {
      return factory.createManagedConnection(null, request).getConnection(null, request);
    }
  }

  UnmanagedDataSource(PoolSource source, CisternResourceAdapter adapter) {
    super(source, new NoServer());
    this.adapter = adapter;
  }

  @Override
  public void close() {
    adapter.stop();
  }
}
