package io.cistern.compat.databases;

import io.cistern.jca.CisternManagedConnectionFactory;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAResource;

/** A connection factory, used as a server would use it. */
final class XaPool implements AutoCloseable {
  record Shell(ManagedConnection managed, XAResource xa) {
    Connection open() throws ResourceException {
      return (Connection) managed.getConnection(null, null);
    }
  }

  private static final AtomicInteger NAMES = new AtomicInteger();

  final CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();

  /** The class is null for PostgreSQL. */
  XaPool(String url, String user, String password, String xaDataSourceClass) {
    factory.setPoolName("xa" + NAMES.incrementAndGet());
    factory.setUrl(url);
    factory.setUser(user);
    factory.setPassword(password);
    factory.setXaDataSourceClass(xaDataSourceClass);
    factory.setMaxPoolSize("1");
    factory.setMinIdle("0");
  }

  Shell shell() throws ResourceException {
    ManagedConnection managed = factory.createManagedConnection(null, null);
    return new Shell(managed, managed.getXAResource());
  }

  @Override
  public void close() {
    if (factory.getResourceAdapter() != null) {
      factory.getResourceAdapter().stop();
    }
  }
}
