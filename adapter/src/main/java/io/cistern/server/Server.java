package io.cistern.server;

import io.cistern.xa.Manager;
import java.security.Principal;
import org.jspecify.annotations.Nullable;

/** What Jakarta Connectors has no way to ask of an application server. */
public interface Server {
  Manager manager();

  /** Follows the start of an adapter, and returns what to run when it stops. */
  default Runnable adapterStarted() {
    return () -> {};
  }

  /** Returns null if nobody has logged in. */
  @Nullable Principal caller() throws ReflectiveOperationException;

  boolean isIn(AdminCall call);

  /** Returns the server's pool behind a connection manager; null if that is not the server's. */
  @Nullable ServerPool poolBehind(Object connectionManager);
}
