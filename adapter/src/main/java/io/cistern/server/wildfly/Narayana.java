package io.cistern.server.wildfly;

import static io.cistern.server.Reflection.field;
import static io.cistern.server.Reflection.get;
import static io.cistern.server.Reflection.present;

import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** Reads WildFly's transaction manager. */
final class Narayana {
  private Narayana() {}

  /** No deployment depends on the manager's modules, so they are asked for by name. */
  static Class<?> load(String name) throws ReflectiveOperationException {
    Class<?> modules = ClassLoader.getSystemClassLoader().loadClass("org.jboss.modules.Module");
    Object module = get(get(modules, "getBootModuleLoader"), "loadModule", "org.jboss.jts");
    return Class.forName(name, true, (ClassLoader) get(module, "getClassLoader"));
  }

  /** Returns what scans the factory's branches; null if nothing does. */
  static @Nullable Object recoveryOf(Object factory) throws ReflectiveOperationException {
    Object module =
        get(
            load("com.arjuna.ats.internal.jta.recovery.arjunacore.XARecoveryModule"),
            "getRegisteredXARecoveryModule");
    String helpers = "_xaResourceRecoveryHelpers";
    for (Object helper : (Iterable<?>) present(field(module, helpers), helpers)) {
      if (helper.getClass().getSimpleName().equals("XAResourceRecoveryHelperWrapper")) {
        Object recovery = present(field(helper, "xaResourceRecovery"), "xaResourceRecovery");
        if (recovery.getClass().getName().startsWith("org.jboss.jca.")
            && field(recovery, "mcf") == factory) {
          return recovery;
        }
      }
    }
    return null;
  }

  /** Returns the JNDI name of the pool that made the branch; null if its id does not say. */
  static @Nullable String poolOf(Xid branch) throws ReflectiveOperationException {
    String text =
        load("com.arjuna.ats.jta.xa.XidImple")
            .getConstructor(Xid.class)
            .newInstance(branch)
            .toString();
    String mark = ", eis_name=";
    int at = text.lastIndexOf(mark);
    String name = at < 0 ? "" : text.substring(at + mark.length()).replaceFirst(" >$", "");
    return name.startsWith("java:") ? name : null;
  }
}
