package io.cistern.server.payara;

import static io.cistern.server.Reflection.orElse;

import io.cistern.server.AdminCall;
import io.cistern.server.Reflection.Question;
import io.cistern.server.Server;
import io.cistern.server.ServerPool;
import io.cistern.xa.Manager;
import java.lang.reflect.Method;
import java.security.Principal;
import org.jspecify.annotations.Nullable;

/** Payara Server and Payara Micro. */
public final class Payara implements Server {
  private static final String POOL_ADMIN =
      "com.sun.enterprise.connectors.service.ConnectorConnectionPoolAdminServiceImpl.";

  private final Method currentContext;
  private final Method isAnonymous;
  private final Method principal;
  private final Jts jts = new Jts(Payara.class.getClassLoader());
  private final Manager manager = new PayaraManager(jts);

  /** Throws in any other server. */
  public Payara() throws ReflectiveOperationException {
    Class<?> context = Class.forName("com.sun.enterprise.security.SecurityContext");
    currentContext = context.getMethod("getCurrent");
    isAnonymous = context.getMethod("didServerGenerateCredentials");
    principal = context.getMethod("getCallerPrincipal");
  }

  @Override
  public Manager manager() {
    return manager;
  }

  @Override
  public Runnable adapterStarted() {
    String what = "how to join its recovery";
    Question<Boolean> leave =
        orElse(what, () -> jts.addToRecovery(new LogReader(manager)), () -> false);
    return () -> orElse(what, leave, false); // Payara would keep the adapter's classes for ever.
  }

  @Override
  public @Nullable Principal caller() throws ReflectiveOperationException {
    Object security = currentContext.invoke(null);
    return security == null || (boolean) isAnonymous.invoke(security)
        ? null
        : (Principal) principal.invoke(security);
  }

  @Override
  public boolean isIn(AdminCall call) {
    return AdminCall.isOnStack(
        switch (call) {
          case PING -> POOL_ADMIN + "testConnectionPool";
          case FLUSH -> POOL_ADMIN + "flushConnectionPool";
          case JPA_DEPLOYMENT -> "org.glassfish.persistence.jpa.JPADeployer";
        });
  }

  @Override
  public @Nullable ServerPool poolBehind(Object connectionManager) {
    return PayaraPool.behind(connectionManager);
  }
}
