package io.cistern.dialect.postgres;

import io.cistern.dialect.ValueOwner;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.Map;
import java.util.Optional;
import java.util.TimeZone;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.postgresql.core.TypeInfo;
import org.postgresql.jdbc.PgArray;
import org.postgresql.jdbc.PgParameterMetaData;
import org.postgresql.jdbc.PgResultSetMetaData;
import org.postgresql.jdbc.PgSQLXML;
import org.postgresql.jdbc.TimestampUtils;
import org.postgresql.util.PGBinaryObject;
import org.postgresql.util.PGobject;

/**
 * Makes the driver's in-memory values anew, of the driver's own classes, around a stand-in for the
 * connection. That answers from memory where it can, and otherwise asks through the value's handle.
 */
final class PostgresValues {
  private final Field arrayOid = Insides.field(PgArray.class, "oid");
  private final Field columns = Insides.field(PgResultSetMetaData.class, "fields");
  private final Field parameters = Insides.field(PgParameterMetaData.class, "oids");
  private final BaseConnection driver;
  final PostgresTypes types;

  PostgresValues(BaseConnection driver) throws ReflectiveOperationException {
    this.driver = driver;
    this.types = new PostgresTypes(driver.getTypeInfo());
  }

  /** Returns null for a value that is not in memory. */
  @Nullable Object detach(Object value, ValueOwner owner) throws SQLException {
    if (value instanceof PgArray array) {
      int oid = Insides.<Integer>read(arrayOid, array);
      learnType(array, oid);
      byte[] bytes = array.toBytes();
      return bytes != null
          ? new DetachedArray(standIn(owner), oid, bytes, owner)
          : new DetachedArray(standIn(owner), oid, array.toString(), owner);
    }
    if (value instanceof PgResultSetMetaData) {
      return new PgResultSetMetaData(standIn(owner), Insides.read(columns, value));
    }
    if (value instanceof PgParameterMetaData) {
      return new PgParameterMetaData(standIn(owner), Insides.read(parameters, value));
    }
    return value instanceof PgSQLXML ? value : null; // It asks its connection only for settings.
  }

  /** All that reading the array takes. The driver asks once for each type that is not built in. */
  private void learnType(PgArray array, int oid) throws SQLException {
    try {
      if (driver.getTransactionState() != TransactionState.FAILED) {
        array.getBaseType();
        driver.getTypeInfo().getArrayDelimiter(oid);
      }
    } catch (SQLException e) {
      // A column that is no array fails only when it is read, as on the bare driver.
      if (driver.isClosed() || driver.getTransactionState() == TransactionState.FAILED) {
        throw e;
      }
    }
  }

  private BaseConnection standIn(ValueOwner owner) {
    PostgresTypes.Known known = types.known();
    TimeZone zone = driver.getQueryExecutor().getTimeZone();
    return Insides.proxy(
        BaseConnection.class,
        (method, arguments) ->
            switch (method.getName()) {
              case "getTypeInfo" ->
                  Insides.proxy(TypeInfo.class, (ask, about) -> lookUp(known, owner, ask, about));
              case "getObject" -> object(known.types, arguments);
              case "getTimestampUtils" -> new TimestampUtils(false, () -> zone);
              case "createStatement" -> Insides.call(owner.handle(), method, arguments);
              case "getEncoding", "getFieldMetadataCache", "haveMinimumServerVersion" ->
                  Insides.call(driver, method, arguments);
              default -> throw new SQLFeatureNotSupportedException(method.getName(), "0A000");
            });
  }

  private static @Nullable Object lookUp(
      PostgresTypes.Known known, ValueOwner owner, Method question, Object[] arguments)
      throws SQLException {
    try {
      return Insides.call(known.types, question, arguments);
    } catch (SQLException unknown) {
      return owner
          .call(
              connection ->
                  Optional.ofNullable(
                      Insides.call(
                          connection.unwrap(BaseConnection.class).getTypeInfo(),
                          question,
                          arguments)))
          .orElse(null);
    }
  }

  /** An array's element of a type that JDBC lacks; the arguments are its type, text and bytes. */
  private static PGobject object(TypeInfo types, Object[] arguments) throws SQLException {
    String type = (String) arguments[0];
    Class<? extends PGobject> registered = types.getPGobject(type);
    PGobject object;
    try {
      object = registered == null ? new PGobject() : registered.getConstructor().newInstance();
    } catch (ReflectiveOperationException e) {
      throw new SQLException("No object could be made for the type " + type, "22000", e);
    }
    object.setType(type);
    if (arguments[2] instanceof byte[] bytes && object instanceof PGBinaryObject binary) {
      binary.setByteValue(bytes, 0);
    } else {
      object.setValue((String) arguments[1]);
    }
    return object;
  }

  /** The driver makes an array's rows on a statement of the real connection. */
  private static final class DetachedArray extends PgArray {
    private final int type;
    private final ValueOwner owner;

    DetachedArray(BaseConnection standIn, int type, byte[] bytes, ValueOwner owner)
        throws SQLException {
      super(standIn, type, bytes);
      this.type = type;
      this.owner = owner;
    }

    DetachedArray(BaseConnection standIn, int type, @Nullable String text, ValueOwner owner)
        throws SQLException {
      super(standIn, type, text);
      this.type = type;
      this.owner = owner;
    }

    @Override
    public ResultSet getResultSetImpl(long index, int count, @Nullable Map<String, Class<?>> map)
        throws SQLException {
      return owner.rows(
          connection -> {
            BaseConnection real = connection.unwrap(BaseConnection.class);
            PgArray array =
                isBinary()
                    ? new PgArray(real, type, toBytes())
                    : new PgArray(real, type, toString());
            return array.getResultSetImpl(index, count, map);
          });
    }
  }
}
