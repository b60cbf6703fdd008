package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class OutageTest extends PoolFixture {
  @ParameterizedTest
  @ValueSource(strings = {"terminate", "cut"})
  void losingEveryConnectionOfABusyPoolCostsAtMostOneError(String fault) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=5", "minIdle=5", "validateAfterIdle=10m");
    closeAll(hold(pool, 5));
    if (fault.equals("cut")) {
      relay.cut();
    } else {
      assertThat(POSTGRES.terminateBackends(DATABASE)).isEqualTo(5);
    }
    assertThat(IntStream.range(0, 10).mapToObj(i -> catchThrowable(() -> pid(pool))))
        .filteredOn(error -> error != null)
        .hasSizeLessThanOrEqualTo(1);
    assertThat(hold(pool, 5)).hasSize(5);
  }

  @ParameterizedTest
  @ValueSource(strings = {"validationTimeout=5s", "validationQuery=select 1"})
  void validationHidesDeadConnectionsFromBorrowers(String validation) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=3", "validateAfterIdle=0", validation);
    closeAll(hold(pool, 3));
    POSTGRES.terminateBackends(DATABASE);
    assertThat(hold(pool, 3)).hasSize(3);
    assertThat(figure(pool, Figure.FAILED_VALIDATIONS)).isPositive();
  }

  @Test
  void aMistypedValidationQueryIsReportedAtOnce() {
    CisternDataSource pool = pool("validationQuery=selec 1", "validateAfterIdle=0");
    assertThat(failure(pool::getConnection).getMessage()).contains("could not log in", "selec");
  }

  @Test
  void anOrdinarySqlErrorCostsNoConnection() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    long pid = pid(pool);
    for (String sql :
        List.of("select 1/0", "selec", "table missing", "insert into t values (1), (1)")) {
      failure(() -> run(pool, sql));
    }
    assertThat(pid(pool)).isEqualTo(pid);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"validationTimeout=5s", "validationTimeout=10m", "validationQuery=select 1"})
  void onASilentNetworkEveryBorrowEndsInTimeAndThePoolHeals(String validation) throws Exception {
    Set<Thread> before = threads();
    CisternDataSource pool =
        pool(
            "maxPoolSize=4",
            "minIdle=4",
            "connectionTimeout=1s",
            "validateAfterIdle=0",
            validation);
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 4);
    relay.silence();
    List<Future<Duration>> borrows = new ArrayList<>();
    for (int i = 0; i < 20; i++) {
      borrows.add(inBackground(() -> timed(() -> failure(pool::getConnection))));
    }
    Duration longest = Duration.ZERO;
    for (Future<Duration> borrow : borrows) {
      longest = Collections.max(List.of(longest, result(borrow)));
    }
    // Room for a loaded machine; a borrow that waited for validationTimeout=10m would not fit.
    assertThat(longest).isLessThan(Duration.ofSeconds(10));
    eventually(() -> assertThat(threadsSince(before)).hasSizeLessThanOrEqualTo(10));

    relay.forwardNew();
    Duration healing = timed(() -> eventually(() -> pid(pool)));
    System.out.println("Longest borrow " + longest + ", working again after " + healing);
    eventually(() -> assertThat(pool.statistics().physicalIdle()).isEqualTo(4));
    eventually(() -> assertThat(relay.open()).isEqualTo(4));
  }

  @ParameterizedTest
  @ValueSource(strings = {"SSLRequest", "client_encoding", "SCRAM-SHA-256", "slow_init"})
  void aLoginThatHangsAtAnyStepIsGivenUpAndItsSocketClosed(String step) {
    Relay.Trigger hang = relay.holdBefore(step.equals("SSLRequest") ? "\u0016/" : step);
    CisternDataSource pool =
        pool("maxPoolSize=1", "loginTimeout=1s", "initSql=select 1 as slow_init");
    eventually(() -> pid(pool));
    assertThat(hang.hasFired()).isTrue();
    assertThat(relay.peak()).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"begin", "listen news", "select pg_advisory_lock(7)"})
  void aReturnThatNeedsTheSilentNetworkEndsAndFreesItsPlace(String sql) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "validationTimeout=500ms");
    Connection connection = pool.getConnection();
    long pid = pid(connection);
    execute(connection, sql);
    relay.silenceOld();
    assertThat(inBackground(() -> catchThrowable(connection::close))).succeedsWithin(PATIENCE);
    assertThat(pid(pool)).isNotEqualTo(pid);
  }

  @Test
  void whileConnectsStallAReturnedConnectionServesAWaiter() throws Exception {
    CisternDataSource pool =
        pool("minIdle=0", "maxPoolSize=5", "connectionTimeout=10m", "loginTimeout=100s");
    Connection held = hold(pool, 1).get(0);
    long pid = pid(held);
    relay.stallConnects();
    Future<Long> waiter = inBackground(() -> pid(pool));
    eventually(() -> assertThat(relay.open()).isGreaterThan(1));

    assertThat(result(inBackground(pool::statistics)).waiting()).isEqualTo(1);
    held.close();
    assertThat(result(waiter)).isEqualTo(pid);
  }

  @Test
  void theBreakerFailsBorrowsWithTheCauseAndClosesByItself() throws Exception {
    relay.refuse();
    CisternDataSource pool = pool("connectionTimeout=10m", "breakerDelay=500ms");
    SQLException refusal = result(inBackground(() -> failure(pool::getConnection)));
    assertThat((Throwable) refusal).hasCauseInstanceOf(SQLException.class);
    assertThat(figure(pool, Figure.BREAKER_OPEN)).isEqualTo(1);
    assertThat(pool.control().isReady()).isFalse();

    relay.heal();
    awaitFigure(pool, Figure.BREAKER_OPEN, 0);
    assertThat(pid(pool)).isPositive();
    assertThat(pool.control().isReady()).isTrue();
    assertThat(figure(pool, Figure.TIMEOUTS)).isZero();
  }

  @Test
  void byDefaultAShortOutageIsWaitedOut() throws Exception {
    CisternDataSource pool = pool("validateAfterIdle=0");
    pid(pool);
    relay.refuse();
    relay.cut();
    Future<Long> borrow = inBackground(() -> pid(pool));
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isGreaterThan(3));
    assertThat(pool.control().isReady()).isFalse();
    relay.heal();
    assertThat(result(borrow)).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"08001", "08006", "57P01", "57P03"})
  void anErrorThatTheServerOnlyPassesOnCostsNoTransaction(String state) throws Exception {
    String raise = "do $$ begin raise sqlstate '" + state + "'; end $$";
    try (Connection connection = pool().getConnection();
        Statement batch = connection.createStatement()) {
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)");
      Savepoint before = connection.setSavepoint();
      assertThat(failure(() -> execute(connection, raise)).getSQLState()).isEqualTo(state);
      connection.rollback(before);
      batch.addBatch(raise);
      assertThat(failure(batch::executeBatch).getSQLState()).isEqualTo(state);
      connection.rollback(before);
      connection.commit();
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void norDoesAFailedDblink() throws Exception {
    admin("create extension dblink");
    String missing =
        "host=127.0.0.1 port="
            + POSTGRES.port()
            + " dbname=missing user=postgres password="
            + POSTGRES.password();
    try (Connection connection = pool().getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "insert into t values (1)", "savepoint before");
      String call = "select dblink_exec('" + missing + "', 'select 1')";
      assertThat(failure(() -> execute(connection, call)).getSQLState()).isEqualTo("08001");
      execute(connection, "rollback to before");
      connection.commit();
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void theBreakerProbesEvenWithNoBorrowerAndNoMinIdle() {
    relay.refuse();
    CisternDataSource pool = pool("minIdle=0", "breakerDelay=0");
    failure(pool::getConnection);
    awaitFigure(pool, Figure.BREAKER_OPEN, 1);
    relay.heal();
    awaitFigure(pool, Figure.BREAKER_OPEN, 0);
  }

  @Test
  void connectsBackOffHoweverManyBorrowersAsk() throws Exception {
    relay.refuse();
    long start = System.nanoTime();
    CisternDataSource pool = pool("breakerDelay=0");
    Load load = closeLater(new Load(8, () -> pid(pool)));
    eventually(() -> assertThat(load.failures()).hasSizeGreaterThan(2000));
    int attempts = relay.accepted();
    long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
    assertThat(attempts).isLessThan(20 + 6 * (int) seconds);
  }

  @Test
  void oneFailedConnectIsRetriedUnseen() throws Exception {
    Relay.Trigger cut = relay.cutBefore("client_encoding");
    assertThat(pid(pool("minIdle=0"))).isPositive();
    assertThat(cut.hasFired()).isTrue();
  }

  @Test
  void aPoolStartsWhileTheDatabaseIsDownAndOutlivesItsCrash() {
    Postgres own = closeLater(Postgres.start());
    own.stop();
    CisternDataSource pool = pool("url=" + own.url("postgres"), "breakerDelay=0");
    assertThat((Throwable) failure(pool::getConnection)).hasStackTraceContaining("refused");
    own.restart();
    Load load = closeLater(new Load(4, () -> pid(pool)));
    load.awaitSuccesses(20);
    own.crash();
    awaitFigure(pool, Figure.BREAKER_OPEN, 1);
    own.restart();
    load.awaitSuccesses(20);
    assertThat(pool.control().isReady()).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"password=wrong, 28P01", "user=nobody_at_all, 28P01", "url=, 3D000"})
  void aRefusedLoginIsReportedAsSuchAndNotAsATimeout(String setting, String state)
      throws Exception {
    String wrong = setting.equals("url=") ? setting + relay.url("no_such_database") : setting;
    CisternDataSource pool = pool(wrong, "connectionTimeout=10m");
    for (int i = 0; i < 5; i++) {
      assertThat(result(inBackground(() -> failure(pool::getConnection))).getSQLState())
          .isEqualTo(state);
    }
    assertThat(figure(pool, Figure.TIMEOUTS)).isZero();
  }

  @Test
  void aBrokenInitSqlIsReportedWithTheDatabasesWordsAndLeaksNoSocket() throws Exception {
    CisternDataSource pool =
        pool("maxPoolSize=1", "initSql=table missing", "connectionTimeout=10m");
    assertThat((Throwable) result(inBackground(() -> failure(pool::getConnection))))
        .hasStackTraceContaining("\"missing\" does not exist");
    admin("create table missing()");
    eventually(() -> pid(pool));
    assertThat(relay.peak()).isEqualTo(1);
  }

  @Test
  void whenTheDatabaseIsFullTheOpenConnectionsKeepServing() throws Exception {
    String role = createRole("secret");
    admin("alter role " + role + " connection limit 2");
    CisternDataSource pool = pool("user=" + role, "password=secret", "minIdle=0", "maxPoolSize=6");
    List<Connection> held = hold(pool, 2);
    Load load = closeLater(new Load(6, () -> ask(pool, "select pg_sleep(0.005)")));
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isGreaterThan(4));
    closeAll(held);
    load.awaitSuccesses(50);
    load.close();
    assertThat(load.failures()).isEmpty();
    assertThat(figure(pool, Figure.BREAKER_OPEN)).isZero();

    admin("alter role " + role + " connection limit -1");
    assertThat(hold(pool, 6)).hasSize(6);
  }

  @Test
  void whenOnlyNewSocketsAreRefusedTheOpenConnectionsKeepServing() throws Exception {
    CisternDataSource pool = pool("minIdle=0", "maxPoolSize=3", "breakerDelay=0");
    List<Connection> held = hold(pool, 1);
    relay.refuse();
    failure(pool::getConnection);
    closeAll(held);
    eventually(() -> assertThat(pid(pool)).isPositive());
  }

  private static Duration timed(Runnable work) {
    long start = System.nanoTime();
    work.run();
    return Duration.ofNanos(System.nanoTime() - start);
  }
}
