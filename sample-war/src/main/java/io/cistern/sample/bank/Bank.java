package io.cistern.sample.bank;

import static jakarta.ws.rs.core.Response.Status.CONFLICT;
import static jakarta.ws.rs.core.Response.Status.NOT_FOUND;

import io.cistern.sample.bank.Transfer.Failure;
import io.cistern.sample.web.Refusal;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.inject.Inject;
import jakarta.transaction.Transactional;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/** The bank's rules. The container begins, commits and rolls back. */
@ApplicationScoped
@Transactional(rollbackOn = SQLException.class)
public class Bank {
  @Inject private CheckingLedger checking;
  @Inject private SavingsLedger savings;

  /** Lists the accounts that the caller may see. */
  public List<Account> accounts() throws SQLException {
    List<Account> accounts = new ArrayList<>(checking.accounts());
    accounts.addAll(savings.accounts());
    return accounts;
  }

  /** Moves the money in both databases, or in neither. */
  public void make(Transfer transfer) throws SQLException {
    // Neither database can see a deadlock that spans both, so all transfers lock in one order.
    List<String> accounts =
        Stream.of(transfer.from(), transfer.to())
            .sorted(Comparator.comparing(Account::databaseOf).thenComparing(id -> id))
            .toList();
    post(transfer, accounts.get(0));
    if (transfer.failure() == Failure.AFTER_FIRST_WRITE) {
      throw new Refusal(CONFLICT, "Failed on purpose after the first write, and rolled back.");
    }
    post(transfer, accounts.get(1));
    if (transfer.failure() == Failure.AFTER_BOTH_WRITES) {
      throw new Refusal(CONFLICT, "Failed on purpose after both writes, and rolled back.");
    }
  }

  private void post(Transfer transfer, String id) throws SQLException {
    Ledger ledger = Account.databaseOf(id) == Database.CHECKING ? checking : savings;
    Account account =
        ledger.lock(id).orElseThrow(() -> new Refusal(NOT_FOUND, "Unknown account " + id + "."));
    BigDecimal amount = id.equals(transfer.from()) ? transfer.amount().negate() : transfer.amount();
    BigDecimal before = account.balance();
    // Written before the check, so that the retry of a transfer already made is reported as that.
    ledger.post(transfer.id(), account, amount);
    if (before.add(amount).signum() < 0) {
      throw new Refusal(
          CONFLICT,
          "Overdraft: %s holds %s, less than %s.".formatted(id, before, transfer.amount()));
    }
  }
}
