package io.cistern.server.payara;

import static io.cistern.server.Reflection.call;
import static io.cistern.server.Reflection.field;
import static io.cistern.server.Reflection.get;
import static io.cistern.server.Reflection.present;

import io.cistern.dialect.BranchId;
import io.cistern.server.Reflection.Question;
import java.lang.annotation.Annotation;
import java.lang.reflect.InvocationTargetException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Hashtable;
import java.util.List;
import java.util.Set;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/**
 * Reads Payara's transaction service. A method throws if this Payara does not have what it needs.
 */
final class Jts {
  private static final String PACKAGE = "com.sun.jts.CosTransactions.";
  private static final Object NO_QUALIFIERS = new Annotation[0];

  private final ClassLoader adapter;

  Jts(ClassLoader adapter) {
    this.adapter = adapter;
  }

  static boolean isRecoveryAtStart(Thread thread) {
    return thread.getClass().getName().equals(PACKAGE + "ResyncThread");
  }

  /** Payara Server exports only some of the service's packages, and those lead to the rest. */
  private Class<?> load(String name) throws ClassNotFoundException {
    Class<?> exported = Class.forName("com.sun.jts.jta.TransactionManagerImpl", false, adapter);
    return Class.forName(name, true, exported.getClassLoader());
  }

  private @Nullable String property(String name) throws ReflectiveOperationException {
    return (String) call(load(PACKAGE + "Configuration"), "getPropertyValue", name);
  }

  /** Null until the service has started, and if it keeps no log. */
  @Nullable String logFolder() throws ReflectiveOperationException {
    return property("com.sun.jts.logDirectory");
  }

  boolean logsToDatabase() throws ReflectiveOperationException {
    return property("com.sun.jts.logResource") != null;
  }

  /** The logs of other instances that {@code recover-transactions} has given this one. */
  List<String> adoptedLogFolders() throws ReflectiveOperationException {
    List<String> folders = new ArrayList<>();
    String table = "logPathToServernametable";
    keysOf(present(field(load(PACKAGE + "Configuration"), table), table))
        .forEach(folder -> folders.add(folder.toString()));
    return folders;
  }

  /** Null until the service has started. */
  @Nullable Thread recoveryThread() throws ReflectiveOperationException {
    return (Thread) field(load(PACKAGE + "RecoveryManager"), "resyncThread");
  }

  /** Adds a resource to the recovery at start, and returns what takes it out again. */
  Question<Boolean> addToRecovery(XAResource resource) throws ReflectiveOperationException {
    Class<?> type = load("com.sun.enterprise.transaction.jts.ResourceRecoveryManagerImpl");
    List<?> registered = listIn(type, "externallyRegisteredRecoveryResourceHandlers");
    call(type, "registerRecoveryResourceHandler", resource);
    Object handler = registered.get(registered.size() - 1);
    return () -> {
      registered.remove(handler);
      // Asking for the service any sooner would start the recovery.
      Thread recovery = recoveryThread();
      return recovery != null
          && recovery.getState() == Thread.State.TERMINATED
          && listIn(service(type), "recoveryResourceHandlers").remove(handler);
    };
  }

  private static List<?> listIn(Object target, String name) throws ReflectiveOperationException {
    return field(target, name) instanceof List<?> list ? list : new ArrayList<>();
  }

  /** Returns the transactions that are running, or were read from the log and await their end. */
  Set<BranchId> transactions() throws ReflectiveOperationException {
    Set<BranchId> transactions = new HashSet<>();
    for (Object key : keysOf(get(load(PACKAGE + "RecoveryManager"), "getCoordsByGlobalTID"))) {
      Object id = present(field(key, "realTID"), "realTID");
      byte[] both = (byte[]) present(field(id, "tid"), "tid");
      int qualifier = (int) present(field(id, "bqual_length"), "bqual_length");
      transactions.add(
          BranchId.ofTransaction(
              (int) present(field(id, "formatID"), "formatID"),
              Arrays.copyOf(both, both.length - qualifier)));
    }
    return transactions;
  }

  private static Set<?> keysOf(Object table) throws ReflectiveOperationException {
    if (table instanceof Hashtable<?, ?> live) {
      return ((Hashtable<?, ?>) live.clone()).keySet();
    }
    throw new ReflectiveOperationException("Not the expected table: " + table.getClass());
  }

  /** The name with which the qualifiers of this server's branches begin just now. */
  String serverName() throws ReflectiveOperationException {
    return (String) get(load(PACKAGE + "Configuration"), "getServerName");
  }

  /** What a branch's name has in common with the server's, if it is that of the other ORB state. */
  String serverNameStem() throws ReflectiveOperationException {
    String name = serverName();
    int suffix = name.lastIndexOf(",P");
    return name.substring(0, Math.min(suffix < 0 ? name.length() : suffix, 40));
  }

  /** The name ends with P100 until the ORB starts, and then with the ORB's port. */
  List<String> serverNames() throws ReflectiveOperationException {
    List<String> names = new ArrayList<>(List.of(serverName(), serverNameWith(100)));
    Object orb = service(load("org.glassfish.enterprise.iiop.api.GlassFishORBHelper"));
    try {
      names.add(serverNameWith((int) get(orb, "getORBInitialPort")));
    } catch (InvocationTargetException noOrb) {
      // Payara Micro has none.
    }
    return names;
  }

  private String serverNameWith(int port) throws ReflectiveOperationException {
    String host = nameInUse();
    try {
      host = host != null ? host : InetAddress.getLocalHost().getHostName();
    } catch (UnknownHostException e) {
      host = "UnknownHost";
    }
    String whole = host + "," + property("com.sun.jts.instancename") + ",P" + port;
    return (String)
        get(load(PACKAGE + "DefaultTransactionService"), "getAdjustedServerName", whole);
  }

  /** The {@code xa-servername} that this start uses. */
  @Nullable String nameInUse() throws ReflectiveOperationException {
    return property("com.sun.jts.xa-servername");
  }

  /** The one that the next start will use. */
  @Nullable String configuredName() throws ReflectiveOperationException {
    String name = (String) call(configuration(), "getPropertyValue", "xa-servername");
    return name == null || name.isBlank() ? null : name;
  }

  /** Tells whether the next start will recover. */
  boolean isRecoveryOn() throws ReflectiveOperationException {
    return "true".equals(call(configuration(), "getAutomaticRecovery"));
  }

  /** Returns the start of the settings' names for {@code asadmin set}. */
  String settingsPath() throws ReflectiveOperationException {
    return "configs.config."
        + get(get(configuration(), "getParent"), "getName")
        + ".transaction-service";
  }

  private Object configuration() throws ReflectiveOperationException {
    Class<?> type = load("com.sun.enterprise.transaction.config.TransactionService");
    return get(habitat(), "getService", type, "default-instance-name", NO_QUALIFIERS);
  }

  private Object service(Class<?> type) throws ReflectiveOperationException {
    return get(habitat(), "getService", type, NO_QUALIFIERS);
  }

  private Object habitat() throws ReflectiveOperationException {
    return get(load("org.glassfish.internal.api.Globals"), "getDefaultHabitat");
  }
}
