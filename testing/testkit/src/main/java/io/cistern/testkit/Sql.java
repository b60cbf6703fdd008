package io.cistern.testkit;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;

/** One-line queries on a connection that the caller keeps. */
public final class Sql {
  private Sql() {}

  /** Runs each statement in turn. */
  public static void execute(Connection connection, String... statements) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      for (String sql : statements) {
        statement.execute(sql);
      }
    }
  }

  /** Returns the first column of every row, with SQL's NULL as {@code "null"}. */
  public static List<String> strings(Connection connection, String query) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(query)) {
      List<String> values = new ArrayList<>();
      while (rows.next()) {
        values.add(String.valueOf(rows.getString(1)));
      }
      return values;
    }
  }

  /** Returns the first column of the only row. */
  public static String string(Connection connection, String query) throws SQLException {
    List<String> values = strings(connection, query);
    if (values.size() != 1) {
      throw new IllegalStateException(values.size() + " rows, not one, from: " + query);
    }
    return values.get(0);
  }

  /** Returns the first column of the only row as a number. */
  public static long number(Connection connection, String query) throws SQLException {
    return Long.parseLong(string(connection, query));
  }

  /** Quotes a name for PostgreSQL. */
  public static String identifier(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** Quotes a text for PostgreSQL. */
  public static String literal(String text) {
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }
}
