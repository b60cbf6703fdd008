package io.cistern.jca;

import jakarta.resource.spi.ConnectionManager;
import java.lang.System.Logger.Level;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import org.jspecify.annotations.Nullable;

/**
 * Payara's own pool behind a connection manager.
 *
 * <p>When a property changes, Payara makes a new factory and tells the old one nothing. A data
 * source that was injected earlier would keep the old settings, and after a change of {@code url}
 * the old database. So data sources ask Payara which factory is the current one.
 */
final class PayaraPool {
  private static final String PACKAGE = "com.sun.enterprise.connectors.";

  private record Access(Field poolInfo, Object registry, Method factoryOf) {}

  private static volatile @Nullable Access known;

  private final Access access;
  private final Object poolInfo;
  private final String name;

  private PayaraPool(Access access, Object poolInfo) {
    this.access = access;
    this.poolInfo = poolInfo;
    this.name = poolInfo.toString();
  }

  /** Returns null for the manager of any other server. */
  static @Nullable PayaraPool behind(ConnectionManager manager) {
    if (!manager.getClass().getName().startsWith(PACKAGE)) {
      return null;
    }
    try {
      Access access = known;
      if (access == null) {
        access = findAccess(manager.getClass().getClassLoader());
        known = access;
      }
      return new PayaraPool(access, access.poolInfo.get(manager));
    } catch (ReflectiveOperationException | RuntimeException e) {
      System.getLogger("io.cistern")
          .log(Level.WARNING, "On this server, a changed pool property needs a restart", e);
      return null;
    }
  }

  private static Access findAccess(ClassLoader server) throws ReflectiveOperationException {
    Field poolInfo =
        server.loadClass(PACKAGE + "ConnectionManagerImpl").getDeclaredField("poolInfo");
    poolInfo.setAccessible(true);
    Class<?> registry = server.loadClass(PACKAGE + "ConnectorRegistry");
    return new Access(
        poolInfo,
        registry.getMethod("getInstance").invoke(null),
        registry.getMethod("getManagedConnectionFactory", poolInfo.getType()));
  }

  /** Unique within the server, unlike {@code poolName}. */
  String name() {
    return name;
  }

  /** Returns null while Payara is replacing the factory, and once the pool is gone. */
  @Nullable CisternManagedConnectionFactory currentFactory() {
    try {
      Object current = access.factoryOf.invoke(access.registry, poolInfo);
      return current instanceof CisternManagedConnectionFactory factory ? factory : null;
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Payara did not tell the factory of pool " + name, e);
    }
  }
}
