package io.cistern.bench.application;

import static java.util.Objects.requireNonNull;

import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.LockModeType;
import java.util.Random;
import java.util.concurrent.atomic.LongAdder;
import javax.sql.DataSource;
import org.springframework.orm.jpa.JpaTransactionManager;
import org.springframework.orm.jpa.LocalContainerEntityManagerFactoryBean;
import org.springframework.orm.jpa.SharedEntityManagerCreator;
import org.springframework.orm.jpa.vendor.HibernateJpaVendorAdapter;
import org.springframework.transaction.support.TransactionTemplate;

/** The application, wired to a pool as Spring Boot would wire it. */
public final class Bank implements AutoCloseable {
  private static final long SEED = 1;
  private static final int LARGEST_AMOUNT = 5000;

  private final EntityManagerFactory factory;
  private final EntityManager entities;
  private final TransactionTemplate transactions;
  private final Random random = new Random(SEED);
  private final LongAdder deposits = new LongAdder();

  public Bank(DataSource pool) {
    LocalContainerEntityManagerFactoryBean bean = new LocalContainerEntityManagerFactoryBean();
    bean.setDataSource(pool);
    bean.setJpaVendorAdapter(new HibernateJpaVendorAdapter());
    bean.setPackagesToScan(Bank.class.getPackageName());
    bean.afterPropertiesSet();
    factory = requireNonNull(bean.getObject());
    entities = SharedEntityManagerCreator.createSharedEntityManager(factory);
    transactions = new TransactionTemplate(new JpaTransactionManager(factory));
  }

  /** One transaction: locks and changes an account, its teller and its branch, and records it. */
  public void deposit() {
    int account = random.nextInt(Ledger.ACCOUNTS);
    int teller = account % Ledger.TELLERS;
    int branch = teller % Ledger.BRANCHES;
    long amount = random.nextInt(LARGEST_AMOUNT) + 1L;
    transactions.executeWithoutResult(
        status -> {
          add(Balance.Account.class, account, amount);
          add(Balance.Teller.class, teller, amount);
          add(Balance.Branch.class, branch, amount);
          entities.persist(new History(account, teller, branch, amount));
        });
    deposits.increment();
  }

  private void add(Class<? extends Balance> kind, int id, long amount) {
    entities.find(kind, id, LockModeType.PESSIMISTIC_WRITE).balance += amount;
  }

  /** Returns how many have been committed. */
  public long deposits() {
    return deposits.sum();
  }

  @Override
  public void close() {
    factory.close();
  }
}
