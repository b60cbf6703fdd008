package io.cistern.jca;

import io.cistern.server.AdminCall;
import io.cistern.server.Server;
import io.cistern.server.ServerPool;
import io.cistern.server.payara.Payara;
import io.cistern.server.wildfly.WildFly;
import io.cistern.xa.Manager;
import java.lang.System.Logger.Level;
import java.security.Principal;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** Finds the server that the adapter runs in. */
final class Servers {
  static final Server CURRENT = find();

  private Servers() {}

  /** Returns null if nobody has logged in. */
  static @Nullable String caller() {
    try {
      Principal caller = CURRENT.caller();
      return caller == null ? null : caller.getName();
    } catch (ReflectiveOperationException e) {
      // Going on would run the caller's work as another database user.
      throw new IllegalStateException("The server did not tell who is calling", e);
    }
  }

  private static Server find() {
    try {
      return new Payara();
    } catch (ReflectiveOperationException notPayara) {
      try {
        return new WildFly();
      } catch (ReflectiveOperationException notWildFly) {
        return new Unknown();
      }
    }
  }

  private static final class Unknown implements Server {
    private final AtomicBoolean warned = new AtomicBoolean();

    @Override
    public Manager manager() {
      return Manager.UNKNOWN;
    }

    @Override
    public @Nullable Principal caller() {
      if (!warned.getAndSet(true)) {
        System.getLogger("io.cistern")
            .log(
                Level.WARNING,
                "Cistern can tell who is calling only on Payara and WildFly. Here, identityMap sees every caller as anonymous");
      }
      return null;
    }

    @Override
    public boolean isIn(AdminCall call) {
      return false;
    }

    @Override
    public @Nullable ServerPool poolBehind(Object connectionManager) {
      return null;
    }
  }
}
