package io.cistern.dialect.postgres;

import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.QueryExecutor;
import org.postgresql.core.v3.QueryExecutorImpl;
import org.postgresql.jdbc.PgConnection;

/** The driver's own state: the options that a borrower can change, its plans, and its COPY. */
final class PostgresDriverState {
  /** Names what follows "get" or "is", and "set". A version of the driver may lack some. */
  static final List<String> OF_CONNECTION =
      List.of("PrepareThreshold", "DefaultFetchSize", "QueryTimeout", "ForceBinary");

  static final List<String> OF_PROTOCOL =
      List.of(
          "AutoSave",
          "AdaptiveFetch",
          "PreferQueryMode",
          "FlushCacheOnDeallocate",
          "FlushCacheOnDdl",
          "BinaryReceiveOids",
          "BinarySendOids");

  private record Option(Object owner, Method setter, @Nullable Object value) {}

  private final List<Option> options = new ArrayList<>();
  private final Field planEpoch = Insides.field(QueryExecutorImpl.class, "deallocateEpoch");
  private final Field copy = Insides.field(QueryExecutorImpl.class, "lockedFor");
  private final PgConnection driver;
  private final boolean columnSanitiserDisabled;

  /** The helpers that the driver makes on demand, and that keep what they are told. */
  private final List<Field> helpers =
      List.of(
          Insides.field(PgConnection.class, "fastpath"),
          Insides.field(PgConnection.class, "largeobject"));

  PostgresDriverState(PgConnection driver) throws ReflectiveOperationException, SQLException {
    this.driver = driver;
    this.columnSanitiserDisabled = driver.isColumnSanitiserDisabled();
    QueryExecutor protocol = driver.getQueryExecutor();
    remember(driver, OF_CONNECTION);
    remember(protocol, OF_PROTOCOL);
  }

  private void remember(Object owner, List<String> names) throws SQLException {
    Map<String, Method> methods = new HashMap<>();
    for (Method method : owner.getClass().getMethods()) {
      methods.put(method.getName(), method);
    }
    for (String name : names) {
      Method getter = methods.getOrDefault("get" + name, methods.get("is" + name));
      Method setter = methods.get("set" + name);
      if (getter != null && setter != null) {
        Object value = Insides.call(owner, getter, new Object[0]);
        options.add(
            new Option(owner, setter, value instanceof Set<?> all ? Set.copyOf(all) : value));
      }
    }
  }

  boolean isCopying() {
    return Insides.read(copy, driver.getQueryExecutor()) != null;
  }

  /** The driver does this itself only when it sees {@code SET search_path}. */
  boolean forgetPlans() {
    try {
      QueryExecutor protocol = driver.getQueryExecutor();
      planEpoch.setShort(protocol, (short) (planEpoch.getShort(protocol) + 1));
      return true;
    } catch (IllegalAccessException | IllegalArgumentException e) {
      return false;
    }
  }

  /** Returns false if the borrower may have left something that cannot be put back. */
  boolean restore() throws SQLException {
    for (Option option : options) {
      Insides.call(option.owner, option.setter, new Object[] {option.value});
    }
    driver.setDisableColumnSanitiser(columnSanitiserDisabled);
    try {
      for (Field helper : helpers) {
        helper.set(driver, null);
      }
      return true;
    } catch (IllegalAccessException e) {
      return false;
    }
  }
}
