package io.cistern.server.wildfly;

import static io.cistern.server.Reflection.get;
import static io.cistern.server.Reflection.orElse;
import static io.cistern.server.Reflection.orNull;

import io.cistern.server.AdminCall;
import io.cistern.server.Server;
import io.cistern.server.ServerPool;
import io.cistern.xa.Manager;
import jakarta.resource.ResourceException;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Path;
import java.security.Principal;
import java.util.List;
import org.jboss.jca.core.spi.transaction.local.LocalResourceException;
import org.jspecify.annotations.Nullable;

/**
 * WildFly. Its transaction manager keeps a decision until it is carried out, and scans repeatedly.
 */
public final class WildFly implements Server, Manager {
  private static final String POOL_ADMIN =
      "org.jboss.as.connector.subsystems.common.pool.PoolOperations$";

  private static final String WHERE = "where its transaction log is";

  private final Method currentDomain;
  private final Method identityOf;
  private final Method isAnonymous;
  private final Method principal;

  /** Throws in any other server. */
  public WildFly() throws ReflectiveOperationException {
    Class<?> domains = Class.forName("org.wildfly.security.auth.server.SecurityDomain");
    currentDomain = domains.getMethod("getCurrent");
    identityOf = domains.getMethod("getCurrentSecurityIdentity");
    isAnonymous = identityOf.getReturnType().getMethod("isAnonymous");
    principal = identityOf.getReturnType().getMethod("getPrincipal");
  }

  /** The one exception from a local transaction that WildFly does not report as a rollback. */
  public static ResourceException notARollback(Exception cause) {
    return new LocalResourceException(cause.getMessage(), cause);
  }

  @Override
  public Manager manager() {
    return this;
  }

  @Override
  public @Nullable Principal caller() throws ReflectiveOperationException {
    Object domain = currentDomain.invoke(null);
    Object identity = domain == null ? null : identityOf.invoke(domain);
    return identity == null || (boolean) isAnonymous.invoke(identity)
        ? null
        : (Principal) principal.invoke(identity);
  }

  @Override
  public boolean isIn(AdminCall call) {
    return switch (call) {
      case PING -> AdminCall.isOnStack(POOL_ADMIN + "TestConnectionInPool");
      case FLUSH -> AdminCall.isOnStack(POOL_ADMIN + "Flush");
      case JPA_DEPLOYMENT -> false;
    };
  }

  @Override
  public @Nullable ServerPool poolBehind(Object connectionManager) {
    return connectionManager.getClass().getName().startsWith("org.jboss.jca.")
        ? new WildFlyPool(connectionManager)
        : null;
  }

  @Override
  public boolean letsScanFail(boolean stopping) {
    return true;
  }

  @Override
  public void copyLog() throws IOException {
    String folder = orNull(WHERE, WildFly::logFolder);
    if (folder != null) {
      new RecordCopies(Path.of(folder)).refresh();
    }
  }

  @Override
  public void restoreLog() throws IOException {
    String folder = orNull(WHERE, WildFly::logFolder);
    if (folder != null) {
      new RecordCopies(Path.of(folder)).restore();
    }
  }

  @Override
  public @Nullable Path movesFolder() {
    return orNull(WHERE, () -> Path.of(logFolder(), "cistern-moves"));
  }

  @Override
  public List<String> problems() {
    return orElse(WHERE, WildFly::logProblems, List.of());
  }

  private static Object logSettings() throws ReflectiveOperationException {
    return get(
        Narayana.load("com.arjuna.ats.arjuna.common.arjPropertyManager"),
        "getObjectStoreEnvironmentBean");
  }

  private static String logFolder() throws ReflectiveOperationException {
    return (String) get(logSettings(), "getObjectStoreDir");
  }

  private static List<String> logProblems() throws ReflectiveOperationException {
    String folder = logFolder();
    boolean temporary =
        folder.contains("wildfly-bootable-server")
            && !get(logSettings(), "getObjectStoreType").toString().contains("JDBC");
    return temporary
        ? List.of(
            "WildFly's bootable jar keeps its transaction log in the temporary folder %s, so a crash loses its decisions. Set object-store-path of /subsystem=transactions to a folder that lasts."
                .formatted(folder))
        : List.of();
  }
}
