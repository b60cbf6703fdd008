package io.cistern;

import io.cistern.jca.CisternManagedConnectionFactory;
import io.cistern.jca.CisternResourceAdapter;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.ManagedConnection;
import java.sql.Connection;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A pool as a server drives it, through the Connectors contracts alone. */
final class ManagedPool implements AutoCloseable {
  private final CisternResourceAdapter adapter = new CisternResourceAdapter();
  private final CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
  private final List<ManagedConnection> shells = new CopyOnWriteArrayList<>();

  /** Each setting is {@code name=value}; a later one wins. */
  ManagedPool(List<String> settings) throws ReflectiveOperationException, ResourceException {
    factory.setResourceAdapter(adapter);
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      String setter = "set" + Character.toUpperCase(parts[0].charAt(0)) + parts[0].substring(1);
      factory.getClass().getMethod(setter, String.class).invoke(factory, parts[1]);
    }
  }

  static Connection handleOf(ManagedConnection shell) throws ResourceException {
    return (Connection) shell.getConnection(null, null);
  }

  ManagedConnection shell() throws ResourceException {
    ManagedConnection shell = factory.createManagedConnection(null, null);
    shells.add(shell);
    return shell;
  }

  /** Returns a handle on a shell of its own, outside any managed transaction. */
  Connection getConnection() throws ResourceException {
    return handleOf(shell());
  }

  @Override
  public void close() throws ResourceException {
    for (ManagedConnection shell : shells) {
      shell.destroy();
    }
    adapter.stop();
  }
}
