package io.cistern.sample.bank;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.persistence.EntityManager;
import jakarta.persistence.LockModeType;
import jakarta.persistence.PersistenceContext;
import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;

/** The savings database, through the server's own JPA provider. */
@ApplicationScoped
class SavingsLedger implements Ledger {
  @PersistenceContext(unitName = "savings")
  private EntityManager entities;

  @Override
  public List<Account> accounts() {
    return entities
        .createQuery("select a from Account a order by a.id", Account.class)
        .getResultList();
  }

  @Override
  public Optional<Account> lock(String id) {
    return Optional.ofNullable(entities.find(Account.class, id, LockModeType.PESSIMISTIC_WRITE));
  }

  @Override
  public void post(String transfer, Account account, BigDecimal amount) {
    account.add(amount);
    entities.flush();
    entities
        .createNativeQuery(
            "insert into entry (transfer, debit, account, amount) values (?1, ?2, ?3, ?4)")
        .setParameter(1, transfer)
        .setParameter(2, amount.signum() < 0)
        .setParameter(3, account.id())
        .setParameter(4, amount)
        .executeUpdate();
  }
}
