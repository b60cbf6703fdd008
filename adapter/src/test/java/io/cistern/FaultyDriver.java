package io.cistern;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLClientInfoException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Properties;
import java.util.Set;
import java.util.function.Supplier;

/** PostgreSQL's driver behind proxies that pass each call by the {@link Fault}. */
public final class FaultyDriver extends org.postgresql.Driver {
  private static final Set<Class<?>> WRAPPED =
      Set.of(
          Statement.class,
          PreparedStatement.class,
          CallableStatement.class,
          ResultSet.class,
          DatabaseMetaData.class);

  @Override
  public Connection connect(String url, Properties properties) throws SQLException {
    Fault.current.pass(Fault.Layer.DRIVER, "Driver.connect", SQLException::new);
    FaultySockets.RECENT.clear();
    try {
      return (Connection) wrap(Connection.class, super.connect(url, properties));
    } catch (SQLException | RuntimeException | Error e) {
      // The driver may leave the socket of a failed login open, where no pool can reach it.
      FaultySockets.RECENT.forEach(Runnable::run);
      throw e;
    }
  }

  private static Object wrap(Class<?> type, Object real) {
    return Proxy.newProxyInstance(
        FaultyDriver.class.getClassLoader(),
        new Class<?>[] {type},
        (proxy, method, arguments) ->
            switch (method.getName()) {
              case "equals" -> proxy == arguments[0];
              case "hashCode" -> System.identityHashCode(proxy);
              case "toString" -> real.toString();
              default -> call(type, real, method, arguments);
            });
  }

  private static Object call(Class<?> type, Object real, Method method, Object[] arguments)
      throws Throwable {
    // Nothing could keep the cap with a connection that refuses to close, so that throws
    // afterwards.
    boolean ends = type == Connection.class && method.getName().matches("close|abort");
    // One that throws only hides the driver, which WrapperTest covers.
    if (!ends && !method.getName().equals("unwrap")) {
      pass(type, method);
    }
    Object result;
    try {
      result = method.invoke(real, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
    if (ends) {
      pass(type, method);
    }
    Class<?> returned = method.getReturnType();
    return result != null && WRAPPED.contains(returned) ? wrap(returned, result) : result;
  }

  private static void pass(Class<?> type, Method method) throws SQLException {
    Supplier<SQLException> checked =
        method.getName().equals("setClientInfo")
            ? SQLClientInfoException::new
            : () -> new SQLException("Injected", "HY000");
    Fault.current.pass(
        Fault.Layer.DRIVER,
        type.getSimpleName() + "." + method.getName(),
        method.getExceptionTypes().length == 0 ? null : checked);
  }
}
