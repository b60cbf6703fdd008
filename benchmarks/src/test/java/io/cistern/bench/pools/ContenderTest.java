package io.cistern.bench.pools;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.params.provider.EnumSource.Mode.EXCLUDE;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.bench.stub.StubConnection;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ContenderTest {
  @ParameterizedTest
  @EnumSource(
      mode = EXCLUDE,
      names = {
        "BEECP",
        "BEECP_FAIR",
        "CISTERN_TRANSACTION",
        "CISTERN_UNMETERED",
        "FLOOR",
        "NO_POOL",
        "RAW"
      })
  void aBorrowAloneTakesAConnectionAndOnePastTheCapWaitsForAReturn(Contender contender)
      throws Exception {
    try (Lender lender = contender.open(Login.STUB, 2);
        Connection kept = lender.seat().borrow()) {
      Connection returned = lender.seat().borrow();
      FutureTask<Connection> third = waitingBorrow(lender);
      StubConnection freed = physical(returned);
      assertThat(freed).isNotSameAs(physical(kept));

      returned.close();

      try (Connection next = third.get(60, SECONDS)) {
        execute(next);
        assertThat(physical(next)).isNotSameAs(physical(kept));
        // Cistern replaces a connection that was unwrapped if it has no way to reset it.
        assertThat(physical(next) == freed || freed.isClosed()).isTrue();
      }
    }
  }

  /** BeeCP does not unwrap to the driver's connection, so only the wait can be seen. */
  @ParameterizedTest
  @EnumSource(names = {"BEECP", "BEECP_FAIR"})
  void beeCpAlsoMakesABorrowPastTheCapWait(Contender contender) throws Exception {
    try (Lender lender = contender.open(Login.STUB, 2);
        Connection kept = lender.seat().borrow()) {
      Connection returned = lender.seat().borrow();
      FutureTask<Connection> third = waitingBorrow(lender);

      returned.close();

      try (Connection next = third.get(60, SECONDS)) {
        execute(next);
        execute(kept);
      }
    }
  }

  @Test
  void theCycleNeverMakesCisternOpenAnotherConnection() throws SQLException {
    try (CisternDataSource pool = Contender.builder(Login.STUB, 1).build()) {
      for (int cycle = 0; cycle < 100; cycle++) {
        try (Connection connection = pool.getConnection()) {
          execute(connection);
        }
      }
      assertThat(pool.statistics().get(Figure.CLOSED)).isZero();
    }
  }

  @Test
  void withoutAPoolEveryBorrowConnects() throws SQLException {
    Seat seat = Contender.NO_POOL.open(Login.STUB, 1).seat();
    Connection first = seat.borrow();
    seat.giveBack(first);

    assertThat(first.isClosed()).isTrue();
    assertThat(seat.borrow().isClosed()).isFalse();
  }

  @ParameterizedTest
  @EnumSource(names = {"FLOOR", "RAW"})
  void atALimitEachThreadKeepsItsOwnConnection(Contender limit) throws SQLException {
    Lender lender = limit.open(Login.STUB, 1);
    Seat seat = lender.seat();
    Connection own = seat.borrow();
    seat.giveBack(own);

    assertThat(own.isClosed()).isFalse();
    assertThat(seat.borrow()).isSameAs(own).isNotSameAs(lender.seat().borrow());
  }

  private static FutureTask<Connection> waitingBorrow(Lender lender) throws SQLException {
    FutureTask<Connection> third = new FutureTask<>(lender.seat()::borrow);
    Thread borrower = new Thread(third);
    borrower.start();
    await()
        .pollInterval(Duration.ofMillis(5))
        .atMost(25, SECONDS)
        .until(() -> third.isDone() || borrower.getState() == Thread.State.TIMED_WAITING);
    assertThat(third).isNotDone();
    return third;
  }

  private static void execute(Connection connection) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement("select 1")) {
      statement.execute();
    }
  }

  private static StubConnection physical(Connection connection) throws SQLException {
    return connection.unwrap(StubConnection.class);
  }
}
