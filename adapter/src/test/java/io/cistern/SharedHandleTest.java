package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Handles that pass between threads. */
class SharedHandleTest extends PoolFixture {
  private static Void insertCommitAndClose(Connection connection) throws SQLException {
    try (connection) {
      // The statement is left open.
      connection.createStatement().execute("insert into t values ((select count(*) from t))");
      connection.commit();
    }
    return null;
  }

  @Test
  void handingHandlesOverCostsNoConnection() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    for (int i = 0; i < 5; i++) {
      Connection connection = hold(pool, 1).get(0);
      result(inBackground(() -> insertCommitAndClose(connection)));
    }
    assertThat(stored()).hasSize(5);
    assertThat(figure(pool, Figure.CLOSED)).isZero();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void workThatRacesACloseNeverEscapesItsTransaction(boolean borrowerCloses) throws Exception {
    for (int round = 0; round < 15; round++) {
      try (CisternDataSource pool = builder("maxPoolSize=1").build()) {
        for (int loan = 0; loan < 2; loan++) {
          Connection connection = hold(pool, 1).get(0);
          CyclicBarrier together = new CyclicBarrier(2);
          Future<Void> other = inBackground(() -> race(connection, together, !borrowerCloses));
          race(connection, together, borrowerCloses);
          result(other);
        }
        pool.inTransaction(next -> null);
      }
    }
    assertThat(stored()).isEmpty();
  }

  private static Void race(Connection connection, CyclicBarrier together, boolean close)
      throws Exception {
    together.await();
    if (close) {
      connection.close();
    } else {
      failure(
          () -> {
            for (int i = 0; i < 1_000_000; i++) {
              execute(connection, "insert into t values (" + i + ")");
            }
          });
    }
    return null;
  }
}
