package io.cistern.server.payara;

import static io.cistern.server.Reflection.call;
import static io.cistern.server.Reflection.get;
import static io.cistern.server.Reflection.orElse;

import io.cistern.server.ServerPool;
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
final class PayaraPool implements ServerPool {
  private static final String PACKAGE = "com.sun.enterprise.connectors.";

  private record Access(Field poolInfo, Object registry, Method factoryOf) {}

  /** Every prepare reads the attribute, which can change without notice. */
  private record Configured(@Nullable Object factory, Object bean, Method getter) {}

  private static volatile @Nullable Access found;

  private final Access access;
  private final Object poolInfo;
  private final String name;
  private volatile @Nullable Configured configured;

  private PayaraPool(Access access, Object poolInfo) {
    this.access = access;
    this.poolInfo = poolInfo;
    this.name = poolInfo.toString();
  }

  /** Returns null for the manager of any other server. */
  static @Nullable PayaraPool behind(Object manager) {
    if (!manager.getClass().getName().startsWith(PACKAGE)) {
      return null;
    }
    try {
      Access access = found;
      if (access == null) {
        access = findAccess(manager.getClass().getClassLoader());
        found = access;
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

  @Override
  public String name() {
    return name;
  }

  @Override
  public boolean replacesFactories() {
    return true;
  }

  @Override
  public @Nullable Object currentFactory() {
    try {
      return access.factoryOf.invoke(access.registry, poolInfo);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("Payara did not tell the factory of pool " + name, e);
    }
  }

  @Override
  public @Nullable String problem() {
    Support support = support();
    if (support == Support.BLANK) {
      return ("Payara's recovery skips this pool, as its Transaction Support is blank, so Cistern"
              + " prepares nothing in it. Choose XATransaction in the console, or run: asadmin set"
              + " resources.connector-connection-pool.%s.transaction-support=XATransaction")
          .formatted(shortName());
    }
    return support == Support.UNCONFIGURED
        ? "Payara does not recover a pool that an application defines, so a crash leaves transactions half done. Create it with create-connector-connection-pool instead."
        : null;
  }

  @Override
  public boolean forbidsPrepare() {
    return support() == Support.BLANK;
  }

  private enum Support {
    FINE,
    BLANK,
    UNCONFIGURED
  }

  /** A missing attribute means what ra.xml says, but recovery takes an empty one for "not XA". */
  private Support support() {
    return orElse("a pool's transaction support", this::readSupport, Support.FINE);
  }

  private Support readSupport() throws ReflectiveOperationException {
    Object factory = currentFactory();
    Configured known = configured;
    if (known == null || known.factory != factory) {
      ClassLoader server = access.registry.getClass().getClassLoader();
      Object resources = get(server.loadClass(PACKAGE + "util.ResourcesUtil"), "createInstance");
      Object bean = call(resources, "getPoolConfig", poolInfo);
      if (bean == null) {
        return factory == null ? Support.FINE : Support.UNCONFIGURED;
      }
      Method getter = bean.getClass().getMethod("getTransactionSupport");
      known = new Configured(factory, bean, getter);
      configured = known;
    }
    Object support = known.getter.invoke(known.bean);
    return support != null && support.toString().isBlank() ? Support.BLANK : Support.FINE;
  }

  private String shortName() {
    return orElse("a pool's name", () -> get(poolInfo, "getName").toString(), name);
  }
}
