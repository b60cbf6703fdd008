package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.springframework.transaction.TransactionDefinition.ISOLATION_SERIALIZABLE;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_NESTED;
import static org.springframework.transaction.TransactionDefinition.PROPAGATION_REQUIRES_NEW;

import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.support.JdbcTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

class SpringJdbcTest extends FrameworkCase {
  private static final String INSERT = "insert into item values (?)";
  private static final String ITEMS = "select id from item order by id";

  private JdbcTemplate jdbc;
  private TransactionTemplate transactions;

  @BeforeEach
  void createTemplates() {
    jdbc = new JdbcTemplate(pool);
    transactions = new TransactionTemplate(new JdbcTransactionManager(pool));
    jdbc.execute("create table item (id int primary key)");
  }

  private TransactionTemplate propagating(int behaviour) {
    TransactionTemplate inner = new TransactionTemplate(transactions.getTransactionManager());
    inner.setPropagationBehavior(behaviour);
    return inner;
  }

  @Test
  void commitsAndRollsBackWithNestedAndNewTransactions() {
    transactions.executeWithoutResult(
        outer -> {
          jdbc.batchUpdate(INSERT, List.of(new Object[] {1}, new Object[] {2}));
          TransactionTemplate nested = propagating(PROPAGATION_NESTED);
          assertThatThrownBy(() -> nested.execute(inner -> jdbc.update(INSERT, 1)))
              .isInstanceOf(DuplicateKeyException.class);
        });
    transactions.executeWithoutResult(
        outer -> {
          jdbc.update(INSERT, 3);
          propagating(PROPAGATION_REQUIRES_NEW).execute(inner -> jdbc.update(INSERT, 4));
          outer.setRollbackOnly();
        });
    assertThat(stored(ITEMS)).containsExactly("1", "2", "4");
  }

  @Test
  void commitThrowsAfterACaughtError() {
    assertThatThrownBy(
            () ->
                transactions.executeWithoutResult(
                    status -> {
                      jdbc.update(INSERT, 1);
                      assertThatThrownBy(() -> jdbc.update(INSERT, 1))
                          .isInstanceOf(DuplicateKeyException.class);
                    }))
        .hasStackTraceContaining("rolled back, not committed");
    assertThat(stored(ITEMS)).isEmpty();
  }

  @Test
  void isolationAndReadOnlyLastForOneTransaction() {
    String state =
        "select current_setting('transaction_isolation') || ' ' ||"
            + " current_setting('transaction_read_only')";
    transactions.setIsolationLevel(ISOLATION_SERIALIZABLE);
    transactions.setReadOnly(true);
    String inside = transactions.execute(status -> jdbc.queryForObject(state, String.class));
    assertThat(inside).isEqualTo("serializable on");
    assertThat(jdbc.queryForObject(state, String.class)).isEqualTo("read committed off");
  }
}
