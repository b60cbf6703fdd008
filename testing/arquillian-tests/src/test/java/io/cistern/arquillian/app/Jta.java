package io.cistern.arquillian.app;

import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.UserTransaction;
import java.util.concurrent.Callable;
import javax.naming.InitialContext;
import javax.naming.NamingException;

/** The server's transaction service. */
@SuppressWarnings("BanJNDI") // Fixed names in the server's own tree.
public final class Jta {
  private Jta() {}

  public static UserTransaction user() throws NamingException {
    return InitialContext.doLookup("java:comp/UserTransaction");
  }

  public static TransactionManager manager() throws NamingException {

    return InitialContext.doLookup(
        onWildFly() ? "java:jboss/TransactionManager" : "java:appserver/TransactionManager");
  }

  public static boolean onWildFly() {
    return System.getProperty("jboss.home.dir") != null;
  }

  public static void begin() throws Exception {
    user().begin();
  }

  public static void commit() throws Exception {
    user().commit();
  }

  public static void rollback() throws Exception {
    user().rollback();
  }

  /** Commits the work if it returns. */
  public static Object within(Callable<Object> work) throws Exception {
    try {
      begin();
      Object result = work.call();
      commit();
      return result;
    } finally {
      tidy();
    }
  }

  /** Keeps one test's failure from the next test on the same request thread. */
  public static void tidy() throws Exception {
    user().setTransactionTimeout(0);
    if (user().getStatus() != Status.STATUS_NO_TRANSACTION) {
      rollback();
    }
  }
}
