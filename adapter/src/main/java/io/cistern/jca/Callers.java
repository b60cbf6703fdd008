package io.cistern.jca;

import java.lang.System.Logger.Level;
import java.lang.reflect.Method;
import java.security.Principal;
import org.jspecify.annotations.Nullable;

/**
 * Asks the server who is calling. Jakarta Connectors has no way to, so each server's own is used.
 */
final class Callers {
  private interface Lookup {
    @Nullable Principal caller() throws ReflectiveOperationException;
  }

  private static final Lookup LOOKUP = find();

  private Callers() {}

  /** Returns null if nobody has logged in. */
  static @Nullable String current() {
    try {
      Principal caller = LOOKUP.caller();
      return caller == null ? null : caller.getName();
    } catch (ReflectiveOperationException e) {
      // Going on would run the caller's work as another database user.
      throw new IllegalStateException("The server did not tell who is calling", e);
    }
  }

  private static Lookup find() {
    try {
      return payara();
    } catch (ReflectiveOperationException notPayara) {
      try {
        return elytron();
      } catch (ReflectiveOperationException noServer) {
        // This class is first used by a pool that has an identityMap or refuses a caller.
        System.getLogger("io.cistern")
            .log(
                Level.WARNING,
                "Cistern can tell who is calling only on Payara and WildFly. Here, identityMap sees every caller as anonymous");
        return () -> null;
      }
    }
  }

  private static Lookup payara() throws ReflectiveOperationException {
    Class<?> context = Class.forName("com.sun.enterprise.security.SecurityContext");
    Method current = context.getMethod("getCurrent");
    Method anonymous = context.getMethod("didServerGenerateCredentials");
    Method principal = context.getMethod("getCallerPrincipal");
    return () -> {
      Object security = current.invoke(null);
      return security == null || (boolean) anonymous.invoke(security)
          ? null
          : (Principal) principal.invoke(security);
    };
  }

  private static Lookup elytron() throws ReflectiveOperationException {
    Class<?> domains = Class.forName("org.wildfly.security.auth.server.SecurityDomain");
    Method current = domains.getMethod("getCurrent");
    Method identityOf = domains.getMethod("getCurrentSecurityIdentity");
    Method anonymous = identityOf.getReturnType().getMethod("isAnonymous");
    Method principal = identityOf.getReturnType().getMethod("getPrincipal");
    return () -> {
      Object domain = current.invoke(null);
      Object identity = domain == null ? null : identityOf.invoke(domain);
      return identity == null || (boolean) anonymous.invoke(identity)
          ? null
          : (Principal) principal.invoke(identity);
    };
  }
}
