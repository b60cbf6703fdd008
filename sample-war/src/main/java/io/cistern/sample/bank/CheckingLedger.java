package io.cistern.sample.bank;

import jakarta.enterprise.context.ApplicationScoped;
import java.math.BigDecimal;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** The checking database, through plain JDBC. */
@ApplicationScoped
class CheckingLedger implements Ledger {
  private static final String SELECT = "select id, owner, name, balance from account ";

  @Override
  public List<Account> accounts() throws SQLException {
    try (Connection connection = Database.CHECKING.connect();
        PreparedStatement select = connection.prepareStatement(SELECT + "order by id")) {
      return read(select);
    }
  }

  @Override
  public Optional<Account> lock(String id) throws SQLException {
    try (Connection connection = Database.CHECKING.connect();
        PreparedStatement select =
            connection.prepareStatement(SELECT + "where id = ? for update")) {
      select.setString(1, id);
      return read(select).stream().findFirst();
    }
  }

  @Override
  public void post(String transfer, Account account, BigDecimal amount) throws SQLException {
    try (Connection connection = Database.CHECKING.connect();
        PreparedStatement update =
            connection.prepareStatement("update account set balance = balance + ? where id = ?");
        PreparedStatement insert =
            connection.prepareStatement(
                "insert into entry (transfer, debit, account, amount) values (?, ?, ?, ?)")) {
      update.setBigDecimal(1, amount);
      update.setString(2, account.id());
      update.executeUpdate();
      insert.setString(1, transfer);
      insert.setBoolean(2, amount.signum() < 0);
      insert.setString(3, account.id());
      insert.setBigDecimal(4, amount);
      insert.executeUpdate();
    }
  }

  private static List<Account> read(PreparedStatement select) throws SQLException {
    List<Account> accounts = new ArrayList<>();
    try (ResultSet row = select.executeQuery()) {
      while (row.next()) {
        accounts.add(
            new Account(
                row.getString(1), row.getString(2), row.getString(3), row.getBigDecimal(4)));
      }
    }
    return accounts;
  }
}
