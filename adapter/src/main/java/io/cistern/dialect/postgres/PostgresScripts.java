package io.cistern.dialect.postgres;

import io.cistern.dialect.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Runs Cistern's own SQL through standard JDBC. {@link Pgjdbc} knows more. */
class PostgresScripts {
  final Connection connection;

  PostgresScripts(Connection connection) {
    this.connection = connection;
  }

  Session.Transaction transaction() {
    return Session.Transaction.UNKNOWN;
  }

  /** Returns the connection beneath any wrapper, as far as that can be reached. */
  Connection own() {
    return connection;
  }

  /** It means the same whatever standard_conforming_strings is. */
  static String literal(String text) {
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }

  static String identifier(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** Asks for one value; where the driver allows, it begins no transaction. */
  String value(String query) throws SQLException {
    return String.valueOf(row(query).get(0));
  }

  /** The same for a command. */
  void command(String sql) throws SQLException {
    run(sql);
  }

  /** The same for a statement with parameters, of which only the last part gives rows. */
  List<String> row(String sql, List<@Nullable String> parameters) throws SQLException {
    try (PreparedStatement statement = prepare(sql)) {
      statement.setFetchSize(0);
      statement.setQueryTimeout(0);
      for (int i = 0; i < parameters.size(); i++) {
        statement.setString(i + 1, parameters.get(i));
      }
      List<List<List<String>>> results = resultsOf(statement, execute(statement));
      if (results.size() != 1 || results.get(0).isEmpty()) {
        throw new SQLException("The driver answered another question", "08006");
      }
      return results.get(0).get(0);
    }
  }

  PreparedStatement prepare(String sql) throws SQLException {
    return connection.prepareStatement(sql);
  }

  boolean execute(PreparedStatement statement) throws SQLException {
    return statement.execute();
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
    try (Statement statement = connection.createStatement()) {
      statement.setFetchSize(0);
      statement.setQueryTimeout((int) limit.toSeconds());
      boolean hasRows = statement.execute(script);
      ServerMessages.checkConfirmed(statement.getWarnings());
      return resultsOf(statement, hasRows);
    }
  }

  /** Returns the rows of each query in a statement that has just run. */
  static List<List<List<String>>> resultsOf(Statement statement, boolean firstHasRows)
      throws SQLException {
    List<List<List<String>>> results = new ArrayList<>();
    for (boolean hasRows = firstHasRows;
        hasRows || statement.getUpdateCount() != -1;
        hasRows = statement.getMoreResults()) {
      if (hasRows) {
        results.add(rowsOf(statement.getResultSet()));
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
}
