package io.cistern.dialect.postgres;

import io.cistern.dialect.Session;
import io.cistern.dialect.UnconfirmedCommitException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.util.PSQLWarning;
import org.postgresql.util.ServerErrorMessage;

/** Runs Cistern's own SQL, and finds commits that did not reach the synchronous standby. */
final class PostgresScripts {
  final Connection connection;
  private final BaseConnection driver;

  PostgresScripts(Connection connection) throws SQLException {
    this.connection = connection;
    this.driver = connection.unwrap(BaseConnection.class);
  }

  Session.Transaction transaction() {
    return switch (driver.getTransactionState()) {
      case IDLE -> Session.Transaction.NONE;
      case OPEN -> Session.Transaction.OPEN;
      case FAILED -> Session.Transaction.FAILED;
    };
  }

  String literal(String text) throws SQLException {
    return "'" + driver.escapeLiteral(text) + "'";
  }

  /** Asks for one value, and begins no transaction even with autocommit off. */
  String valueOutsideTransactions(String query) throws SQLException {
    try (ResultSet rows = driver.execSQLQuery(query)) {
      return rows.next() ? String.valueOf(rows.getString(1)) : "";
    }
  }

  /** Runs a query that gives one row. */
  List<String> row(String sql) throws SQLException {
    return run(sql).get(0).get(0);
  }

  /** Runs several statements in one round trip, and returns each query's rows. */
  List<List<List<String>>> run(String script) throws SQLException {
    return run(script, Duration.ZERO);
  }

  /** Cancels the script after the limit, unless that is zero. */
  List<List<List<String>>> run(String script, Duration limit) throws SQLException {
    List<List<List<String>>> results = new ArrayList<>();
    try (Statement statement = connection.createStatement()) {
      statement.setFetchSize(0);
      statement.setQueryTimeout((int) limit.toSeconds());
      boolean hasRows = statement.execute(script);
      checkConfirmed(statement.getWarnings());
      for (; hasRows || statement.getUpdateCount() != -1; hasRows = statement.getMoreResults()) {
        if (hasRows) {
          results.add(rowsOf(statement.getResultSet()));
        }
      }
    }
    return results;
  }

  private static List<List<String>> rowsOf(ResultSet result) throws SQLException {
    List<List<String>> rows = new ArrayList<>();
    while (result.next()) {
      List<String> row = new ArrayList<>();
      for (int i = 1; i <= result.getMetaData().getColumnCount(); i++) {
        row.add(result.getString(i));
      }
      rows.add(row);
    }
    return rows;
  }

  /** PostgreSQL reports success, with a warning that only its origin marks in every language. */
  static void checkConfirmed(@Nullable SQLWarning first) throws SQLException {
    for (SQLWarning warning = first; warning != null; warning = warning.getNextWarning()) {
      ServerErrorMessage message =
          warning instanceof PSQLWarning own ? own.getServerErrorMessage() : null;
      if (message != null && "SyncRepWaitForLSN".equals(message.getRoutine())) {
        throw new UnconfirmedCommitException();
      }
    }
  }
}
