package io.cistern;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.util.Properties;
import java.util.logging.Logger;

/**
 * Stands before pgjdbc under a URL that does not name it: {@code jdbc:front:}, or {@code
 * jdbc:wall:}, which refuses to unwrap. It passes on nothing but the login, so no timeout either.
 * As {@code jdbc:poor:postgresql:} it passes on all properties, but has no network timeout, and
 * wraps errors without their state.
 */
public final class WrappingDriver implements Driver {
  /** The connection that was opened last. */
  static volatile Front latest;

  /** A connection whose inner one a test can swap. */
  static final class Front implements InvocationHandler {
    private final String url;
    private final Properties login;
    private final boolean hides;
    private final boolean poor;
    private volatile Connection inner;

    /** Whether the next commit goes to a new connection. */
    volatile boolean swapsAtCommit;

    /** The same for the next plain statement with this text. */
    volatile String swapsAtSql;

    private Front(String url, Properties login, String kind) throws SQLException {
      this.url = url;
      this.login = login;
      this.hides = kind.equals("wall");
      this.poor = kind.equals("poor");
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
          ? proxy(method.getReturnType(), handlerOf(statement))
          : result;
    }

    private InvocationHandler handlerOf(Statement first) {
      Statement[] present = {first};
      return (self, method, given) -> {
        if (swapsAtSql != null && given != null && given[0].toString().contains(swapsAtSql)) {
          swapsAtSql = null;
          swap();
          present[0] = inner.createStatement();
        }
        return call(present[0], self, method, given);
      };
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
      } else if (poor && name.endsWith("NetworkTimeout")) {
        throw new SQLFeatureNotSupportedException();
      }
      try {
        return method.invoke(target, arguments);
      } catch (InvocationTargetException e) {
        throw poor && e.getCause() instanceof SQLException own
            ? new SQLException(own)
            : e.getCause();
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
    String real = url.replaceFirst(":(front|wall|poor:postgresql):", ":postgresql:");
    String kind = url.split(":", -1)[1];
    Front front = new Front(real, kind.equals("poor") ? given : login, kind);
    latest = front;
    return (Connection) proxy(Connection.class, front);
  }

  @Override
  public boolean acceptsURL(String url) {
    return url.matches("jdbc:(front|wall|poor):.*");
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
