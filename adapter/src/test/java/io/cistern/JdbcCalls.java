package io.cistern;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.io.Writer;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.nio.CharBuffer;
import java.sql.Array;
import java.sql.Date;
import java.sql.JDBCType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLType;
import java.sql.Time;
import java.sql.Timestamp;
import java.util.Arrays;
import java.util.Calendar;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Executor;
import java.util.function.Supplier;
import java.util.stream.Stream;
import javax.xml.transform.stream.StreamResult;
import javax.xml.transform.stream.StreamSource;

/** Calls any JDBC or stream method with sample arguments, and puts its outcome into words. */
final class JdbcCalls {
  static final String THROWS = "throws";

  private static final Map<Class<?>, Supplier<Object>> SAMPLES =
      Map.ofEntries(
          Map.entry(int.class, () -> 1),
          Map.entry(long.class, () -> 1L),
          Map.entry(short.class, () -> (short) 1),
          Map.entry(byte.class, () -> (byte) 1),
          Map.entry(char.class, () -> '1'),
          Map.entry(float.class, () -> 1f),
          Map.entry(double.class, () -> 1d),
          Map.entry(boolean.class, () -> true),
          Map.entry(byte[].class, () -> new byte[] {'1', '2', '3'}),
          Map.entry(char[].class, () -> new char[] {'1', '2', '3'}),
          Map.entry(int[].class, () -> new int[0]),
          Map.entry(String[].class, () -> new String[] {"id"}),
          Map.entry(Object[].class, () -> new Object[] {1}),
          Map.entry(Object.class, () -> 1),
          Map.entry(CharSequence.class, () -> "123"),
          Map.entry(CharBuffer.class, () -> CharBuffer.allocate(2)),
          Map.entry(BigDecimal.class, () -> BigDecimal.ONE),
          Map.entry(Date.class, () -> new Date(0)),
          Map.entry(Time.class, () -> new Time(0)),
          Map.entry(Timestamp.class, () -> new Timestamp(0)),
          Map.entry(Calendar.class, Calendar::getInstance),
          Map.entry(SQLType.class, () -> JDBCType.INTEGER),
          Map.entry(Map.class, HashMap::new),
          Map.entry(Properties.class, Properties::new),
          Map.entry(Executor.class, () -> (Executor) Runnable::run),
          Map.entry(InputStream.class, () -> new ByteArrayInputStream(new byte[] {'1'})),
          Map.entry(OutputStream.class, OutputStream::nullOutputStream),
          Map.entry(Reader.class, () -> new StringReader("1")),
          Map.entry(Writer.class, StringWriter::new));

  private JdbcCalls() {}

  static List<Method> methodsOf(Class<?> type) {
    return Stream.of(type.getMethods())
        .filter(method -> method.getDeclaringClass() != Object.class)
        .filter(method -> !Modifier.isStatic(method.getModifiers()) && !method.isBridge())
        .sorted(Comparator.comparing(Method::toString))
        .toList();
  }

  static String outcome(Class<?> type, Object target, Method method) throws IllegalAccessException {
    Object[] arguments =
        Stream.of(method.getParameterTypes()).map(wanted -> sample(type, method, wanted)).toArray();
    try {
      return "gives " + describe(method.getReturnType(), method.invoke(target, arguments));
    } catch (InvocationTargetException | SQLException | IOException e) {
      return THROWS;
    }
  }

  private static Object sample(Class<?> type, Method method, Class<?> wanted) {
    String name = method.getName();
    if (wanted == String.class) {
      return switch (name) {
        case "executeUpdate", "executeLargeUpdate", "addBatch" -> "delete from t where id < 0";
        case "createArrayOf" -> "int4";
        case "setClientInfo", "getClientInfo" -> "ApplicationName";
        default -> name.matches("(execute|prepare|native).*") ? "select 1" : "id";
      };
    } else if (wanted == Class.class) {
      return switch (name) {
        case "getObject" -> Integer.class;
        case "getSource" -> StreamSource.class;
        case "setResult" -> StreamResult.class;
        default -> type;
      };
    } else if (name.equals("setNetworkTimeout") && wanted == int.class) {
      return 60_000;
    } else if (name.equals("setQueryTimeout") || name.equals("isValid")) {
      return 60;
    }
    return SAMPLES.getOrDefault(wanted, () -> null).get();
  }

  private static String describe(Class<?> declared, Object value) throws SQLException, IOException {
    if (value instanceof InputStream in) {
      return Arrays.toString(in.readAllBytes());
    } else if (value instanceof Reader in) {
      StringWriter text = new StringWriter();
      in.transferTo(text);
      return text.toString();
    } else if (value instanceof ResultSet rows) {
      return rows.isClosed() ? "closed rows" : rows.getMetaData().getColumnCount() + " columns";
    } else if (value == null || value.getClass().isArray()) {
      return Arrays.deepToString(new Object[] {value});
    }
    boolean plain =
        declared.isPrimitive()
            || Stream.of(String.class, Number.class, java.util.Date.class, Map.class, Enum.class)
                .anyMatch(kind -> kind.isInstance(value))
            || value instanceof Array;
    return plain ? value.toString() : "a " + declared.getSimpleName();
  }
}
