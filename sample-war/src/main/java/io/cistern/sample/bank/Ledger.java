package io.cistern.sample.bank;

import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/**
 * One database's accounts. No query filters by owner: the connection belongs to the caller's own
 * database role, and row-level security hides the rest.
 */
interface Ledger {
  List<Account> accounts() throws SQLException;

  /** Locks the account until the transaction ends. */
  Optional<Account> lock(String id) throws SQLException;

  /** Changes a locked account's balance and records the entry, in the database and at once. */
  void post(String transfer, Account account, BigDecimal amount) throws SQLException;
}
