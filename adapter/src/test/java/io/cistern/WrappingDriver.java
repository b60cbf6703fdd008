package io.cistern;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import java.util.logging.Logger;

/**
 * Stands before pgjdbc under a URL that does not name it: {@code jdbc:front:}, or {@code
 * jdbc:wall:}, which refuses to unwrap. It passes on nothing but the login, so no timeout either.
 */
public final class WrappingDriver implements Driver {
  /** The connection that was opened last. */
  static volatile Front latest;

  /** A connection whose inner one a test can swap. */
  static final class Front implements InvocationHandler {
    private final String url;
    private final Properties login;
    private final boolean hides;
    private volatile Connection inner;

    /** Whether the next commit goes to a new connection. */
    volatile boolean swapsAtCommit;

    private Front(String url, Properties login, boolean hides) throws SQLException {
      this.url = url;
      this.login = login;
      this.hides = hides;
      this.inner = new org.postgresql.Driver().connect(url, login);
    }

    /** Fails over in silence, and carries over only the autocommit mode. */
    void swap() throws SQLException {
      Connection next = new org.postgresql.Driver().connect(url, login);
      next.setAutoCommit(inner.getAutoCommit());
      inner.close();
      inner = next;
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
      if (swapsAtCommit && method.getName().equals("commit")) {
        swapsAtCommit = false;
        swap();
      }
      Object result = call(inner, proxy, method, arguments);
      return result instanceof Statement statement && !method.getName().equals("unwrap")
          ? proxy(method.getReturnType(), (self, its, given) -> call(statement, self, its, given))
          : result;
    }

    private Object call(Object target, Object proxy, Method method, Object[] arguments)
        throws Throwable {
      String name = method.getName();
      if (name.equals("equals")) {
        return proxy == arguments[0];
      } else if (name.equals("hashCode")) {
        return System.identityHashCode(proxy);
      } else if (hides && name.equals("isWrapperFor")) {
        return false;
      } else if (hides && name.equals("unwrap")) {
        throw new SQLException("There is nothing to see");
      }
      try {
        return method.invoke(target, arguments);
      } catch (InvocationTargetException e) {
        throw e.getCause();
      }
    }
  }

  private static Object proxy(Class<?> type, InvocationHandler handler) {
    return Proxy.newProxyInstance(
        WrappingDriver.class.getClassLoader(), new Class<?>[] {type}, handler);
  }

  @Override
  public Connection connect(String url, Properties given) throws SQLException {
    Properties login = new Properties();
    login.put("user", given.get("user"));
    login.put("password", given.get("password"));
    login.put("sslResponseTimeout", "0");
    login.put("connectTimeout", "0");
    String real = url.replaceFirst(":(front|wall):", ":postgresql:");
    Front front = new Front(real, login, url.startsWith("jdbc:wall:"));
    latest = front;
    return (Connection) proxy(Connection.class, front);
  }

  @Override
  public boolean acceptsURL(String url) {
    return url.matches("jdbc:(front|wall):.*");
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, Properties given) {
    return new DriverPropertyInfo[0];
  }

  @Override
  public int getMajorVersion() {
    return 1;
  }

  @Override
  public int getMinorVersion() {
    return 0;
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() {
    return Logger.getGlobal();
  }
}
