package io.cistern.dialect.postgres;

import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.Swap;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.core.BaseStatement;
import org.postgresql.core.QueryExecutor;
import org.postgresql.jdbc.PgConnection;

/** The way to pgjdbc's own connection, which a wrapping driver may swap for another at any time. */
final class Pgjdbc extends PostgresScripts {
  final boolean isWrapped;

  /** All that the wrapper may have open. Another thread reads them, to end the session. */
  private final List<Backend> known = new CopyOnWriteArrayList<>();

  private Backend backend;

  /** A wrapper rolls back as it swaps, so afterwards the driver no longer shows the loss. */
  private boolean wasInTransaction;

  private Pgjdbc(Connection connection, PgConnection driver) {
    super(connection);
    isWrapped = driver != connection;
    backend = new Backend(driver);
    known.add(backend);
  }

  /** Returns null if the driver is another, or hides it. */
  static @Nullable Pgjdbc beneath(Connection connection) {
    PgConnection driver = driverOf(connection);
    return driver == null ? null : new Pgjdbc(connection, driver);
  }

  /** Some wrappers give out only the class, and some only interfaces. */
  private static @Nullable PgConnection driverOf(Connection connection) {
    for (Class<?> type : List.of(PgConnection.class, PGConnection.class)) {
      try {
        if (connection.unwrap(type) instanceof PgConnection driver) {
          return driver;
        }
      } catch (SQLException | RuntimeException hidden) {
        // The other may do.
      }
    }
    return null;
  }

  Backend backend() {
    return backend;
  }

  /** Returns them all, with one that the wrapper has taken since the last look. */
  List<Backend> backends() {
    PgConnection present = isWrapped ? driverOf(connection) : null;
    if (present == null || find(present) != null) {
      return known;
    }
    List<Backend> all = new CopyOnWriteArrayList<>(known);
    all.add(new Backend(present));
    return all;
  }

  private @Nullable Backend find(PgConnection driver) {
    return known.stream().filter(each -> each.driver == driver).findFirst().orElse(null);
  }

  /** Follows a call through the wrapper. One that is closed may give out nothing: no swap. */
  void refuseSwap() throws SQLException {
    PgConnection present = isWrapped ? driverOf(connection) : null;
    if (present != null && present != backend.driver) {
      throw new SQLException(
          "The driver changed its connection during a call, which may or may not have happened",
          "08007");
    }
  }

  @Override
  List<List<List<String>>> run(String script, Duration limit) throws SQLException {
    PgConnection before = isWrapped ? driverOf(connection) : null;
    List<List<List<String>>> results = super.run(script, limit);
    if (isWrapped && (wasInTransaction || driverOf(connection) != before)) {
      refuseSwap();
    }
    return results;
  }

  @Override
  Connection own() {
    return backend.driver;
  }

  /** After a swap that has not been followed, nothing may be committed. */
  @Override
  Transaction transaction() {
    if (!isWrapped) {
      return backend.transaction();
    }
    PgConnection present = driverOf(connection);
    if (present != null && present != backend.driver) {
      return cutsWork(present) ? Transaction.FAILED : Transaction.NONE;
    }
    Transaction now = backend.transaction();
    wasInTransaction = now != Transaction.NONE;
    return now;
  }

  private boolean cutsWork(PgConnection next) {
    return wasInTransaction
        || backend.transaction() != Transaction.NONE
        || Backend.transactionOf(next) != Transaction.NONE;
  }

  Swap follow() throws SQLException {
    PgConnection present = driverOf(connection);
    if (present == backend.driver) {
      wasInTransaction = backend.transaction() != Transaction.NONE;
      return Swap.NONE;
    }
    if (present == null || cutsWork(present)) {
      return Swap.BROKEN;
    }
    Backend before = backend;
    Backend seen = find(present);
    backend = seen != null ? seen : new Backend(present);
    if (seen == null) {
      known.removeIf(each -> each.protocol.isClosed());
      known.add(backend);
    }
    return before.protocol.isClosed()
        ? Swap.REPLACED
        : before.reportsChange() ? Swap.SET_ASIDE_CHANGED : Swap.SET_ASIDE;
  }

  @Override
  String value(String query) throws SQLException {
    try (ResultSet rows = backend.driver.execSQLQuery(query)) {
      return rows.next() ? String.valueOf(rows.getString(1)) : "";
    }
  }

  @Override
  void command(String sql) throws SQLException {
    backend.driver.execSQLUpdate(sql);
  }

  @Override
  PreparedStatement prepare(String sql) throws SQLException {
    return backend.driver.prepareStatement(sql);
  }

  @Override
  boolean execute(PreparedStatement statement) throws SQLException {
    return statement
        .unwrap(BaseStatement.class)
        .executeWithFlags(QueryExecutor.QUERY_SUPPRESS_BEGIN);
  }
}
