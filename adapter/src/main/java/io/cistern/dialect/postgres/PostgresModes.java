package io.cistern.dialect.postgres;

import io.cistern.dialect.Session.Transaction;
import java.lang.reflect.Field;
import java.lang.reflect.InaccessibleObjectException;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.v3.QueryExecutorImpl;
import org.postgresql.jdbc.PgConnection;

/**
 * Has pgjdbc say a transaction's isolation and read-only in its BEGIN, and never to the session.
 * That covers every way to begin one, and costs no round trip.
 */
final class PostgresModes {
  private final Field begin = Insides.field(QueryExecutorImpl.class, "beginTransactionQuery");
  private final Field beginReadOnly =
      Insides.field(QueryExecutorImpl.class, "beginReadOnlyTransactionQuery");

  private final Backend backend;

  /** Whether the driver was told that read-only holds in autocommit too. */
  final boolean alwaysReadOnly;

  private PostgresModes(Backend backend) throws ReflectiveOperationException {
    this.backend = backend;
    Field mode = Insides.field(PgConnection.class, "readOnlyBehavior");
    alwaysReadOnly = String.valueOf(mode.get(backend.driver)).equals("always");
    if (alwaysReadOnly) {
      mode.set(backend.driver, Insides.field(mode.getType(), "transaction").get(null));
    }
  }

  /** Returns null if this version of the driver hides what that needs. */
  static @Nullable PostgresModes of(Backend backend) {
    try {
      return new PostgresModes(backend);
    } catch (ReflectiveOperationException | InaccessibleObjectException e) {
      return null;
    }
  }

  /** Returns null for a number that is no level. */
  static @Nullable String nameOf(int level) {
    return switch (level) {
      case Connection.TRANSACTION_READ_UNCOMMITTED -> "read uncommitted";
      case Connection.TRANSACTION_READ_COMMITTED -> "read committed";
      case Connection.TRANSACTION_REPEATABLE_READ -> "repeatable read";
      case Connection.TRANSACTION_SERIALIZABLE -> "serializable";
      default -> null;
    };
  }

  void beginWith(String command) throws SQLException {
    if (backend.transaction() != Transaction.NONE) {
      throw new SQLException(
          "The isolation level cannot change in the middle of a transaction", "25001");
    }
    try {
      begin.set(backend.protocol, backend.protocol.createSimpleQuery(command));
      beginReadOnly.set(
          backend.protocol, backend.protocol.createSimpleQuery(command + " READ ONLY"));
    } catch (IllegalAccessException e) {
      throw new LinkageError(begin.toString(), e);
    }
  }
}
