package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.strings;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;

/** A seeded sequence of JDBC calls on one connection, each reported with its outcome. */
final class JdbcProgram {
  private static final List<String> QUERIES =
      List.of(
          "select coalesce(sum(id), 0) from t",
          "select current_schema",
          "show transaction_isolation",
          "show transaction_read_only",
          "show work_mem",
          "select count(*) from scratch",
          "select 1/0",
          "select nextval('public.numbers') - currval('public.numbers')",
          "select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()");
  private static final List<String> SESSION_CHANGES =
      List.of(
          "set work_mem = '7MB'",
          "set search_path = other",
          "reset all",
          "create temp table scratch as select 1",
          "select pg_advisory_lock(pg_backend_pid())",
          "set session characteristics as transaction isolation level repeatable read");

  private final Random random;
  private final Connection connection;
  private final boolean changesSession;
  private final Deque<Savepoint> savepoints = new ArrayDeque<>();
  private final Deque<ResultSet> openRows = new ArrayDeque<>();
  private String call = "";

  JdbcProgram(long seed, Connection connection) {
    this.random = new Random(seed * 0x9E3779B97F4A7C15L);
    this.connection = connection;
    this.changesSession = seed % 2 == 0;
  }

  String step() {
    try {
      Object outcome = random.nextBoolean() ? runStatement() : callConnection();
      return call + " -> " + outcome;
    } catch (SQLException e) {
      return call + " threw " + e.getSQLState();
    }
  }

  private Object runStatement() throws SQLException {
    int id = 1 + random.nextInt(30);
    return switch (random.nextInt(12)) {
      case 0, 1 -> update("insert into t values (" + id + ")");
      case 2 -> update("delete from t where id < " + id);
      case 3 -> insertBatch(id);
      case 4 -> update("set local work_mem = '9MB'");
      case 5 -> update(changesSession ? pick(SESSION_CHANGES) : "update t set id = id");
      case 6 -> openOrReadRows();
      default -> strings(connection, call(pick(QUERIES)));
    };
  }

  private Object callConnection() throws SQLException {
    boolean flag = random.nextBoolean();
    switch (random.nextInt(12)) {
      case 0, 1 -> {
        rollBackIfFailed();
        call("setAutoCommit " + flag);
        connection.setAutoCommit(flag);
      }
      case 2, 3 -> {
        rollBackIfFailed();
        call("commit");
        connection.commit();
      }
      case 4 -> {
        call("rollback");
        connection.rollback();
      }
      case 5 -> {
        call("savepoint " + flag);
        if (flag || savepoints.isEmpty()) {
          savepoints.push(connection.setSavepoint("s" + random.nextInt(1_000_000)));
        } else {
          connection.rollback(savepoints.pop());
        }
      }
      case 6 -> {
        call("setReadOnly " + flag);
        connection.setReadOnly(flag);
      }
      case 7 -> {
        // Always a change: inside a transaction the driver refuses even the present level.
        call("another isolation");
        boolean serializable =
            connection.getTransactionIsolation() == Connection.TRANSACTION_SERIALIZABLE;
        connection.setTransactionIsolation(
            serializable
                ? Connection.TRANSACTION_READ_COMMITTED
                : Connection.TRANSACTION_SERIALIZABLE);
      }
      case 8 -> {
        call("setSchema " + flag);
        connection.setSchema(flag ? "other" : "public");
      }
      case 9 -> {
        call("getSchema and isolation");
        return connection.getSchema() + " " + connection.getTransactionIsolation();
      }
      default -> call("look");
    }
    return connection.getAutoCommit() + " " + connection.isReadOnly();
  }

  // The one intended difference: the driver lets the commit of a failed transaction return.
  private void rollBackIfFailed() throws SQLException {
    try {
      execute(connection, "select 1");
    } catch (SQLException failed) {
      connection.rollback();
    }
  }

  private Object update(String sql) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(call(sql))) {
      return statement.execute() + " " + statement.getUpdateCount();
    }
  }

  private Object insertBatch(int id) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(call("insert into t values (?)"))) {
      for (int i = 0; i < 3; i++) {
        statement.setInt(1, id * 10 + i);
        statement.addBatch();
      }
      return Arrays.toString(statement.executeBatch());
    }
  }

  private Object openOrReadRows() throws SQLException {
    if (openRows.isEmpty()) {
      Statement statement = connection.createStatement();
      statement.setFetchSize(2);
      openRows.push(statement.executeQuery(call("select generate_series(1, 5)")));
      return "open";
    }
    call("read the open rows");
    ResultSet rows = openRows.pop();
    try (Statement statement = rows.getStatement()) {
      int sum = 0;
      while (rows.next()) {
        sum += rows.getInt(1);
      }
      return sum;
    }
  }

  private String call(String description) {
    call = description;
    return description;
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
