package io.cistern.bench.application;

import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;

/** Makes the bank's tables, and audits them. */
public final class Ledger {
  /** Enough that a transaction seldom waits for another's row, which no pool can help. */
  static final int BRANCHES = 100;

  static final int TELLERS = BRANCHES * 10;
  static final int ACCOUNTS = TELLERS * 10;

  private Ledger() {}

  public static void install(Connection connection) throws SQLException {
    fill(connection, "branch", BRANCHES);
    fill(connection, "teller", TELLERS);
    fill(connection, "account", ACCOUNTS);
    Sql.execute(
        connection,
        "create table history (id uuid primary key, account int, teller int, branch int, amount bigint)");
  }

  private static void fill(Connection connection, String table, int rows) throws SQLException {
    Sql.execute(
        connection,
        "create table %s (id int primary key, balance bigint not null)".formatted(table),
        "insert into %s select generate_series(0, %s), 0".formatted(table, rows - 1),
        "analyze " + table);
  }

  /** Throws unless each deposit is recorded once, and is in all three kinds of balance. */
  public static void check(Connection connection, long deposits) throws SQLException {
    long recorded = Sql.number(connection, "select count(*) from history");
    if (recorded != deposits) {
      throw new IllegalStateException(
          deposits + " deposits were made, and " + recorded + " recorded");
    }
    long total = Sql.number(connection, "select coalesce(sum(amount), 0) from history");
    for (String table : List.of("account", "teller", "branch")) {
      long sum = Sql.number(connection, "select sum(balance) from " + table);
      if (sum != total) {
        throw new IllegalStateException(
            "The " + table + " balances add up to " + sum + ", not " + total);
      }
    }
  }
}
