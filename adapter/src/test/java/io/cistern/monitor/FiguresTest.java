package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.Figure;
import io.cistern.PoolControl;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** Causes each figure to move, and reads it by its public name. */
class FiguresTest extends Watched {
  private static final Duration MOMENT = Duration.ofMillis(50);

  @Test
  void everyFigureIsCausedByATest() throws Exception {
    Path tests = Path.of("src/test/java/io/cistern/monitor");
    String text =
        Files.readString(tests.resolve("FiguresTest.java"))
            + Files.readString(tests.resolve("XaFiguresTest.java"));

    assertThat(Figure.values()).allMatch(each -> text.contains('"' + each.attributeName() + '"'));
  }

  @Test
  void aLoanMovesAConnectionFromIdleToInUseAndBack() throws Exception {
    open(settings -> settings.maxPoolSize(1));
    Connection held = borrow();
    assertThat(figure("PhysicalOpen")).isOne();
    assertThat(figure("PhysicalInUse")).isOne();
    assertThat(figure("PhysicalIdle")).isZero();
    assertThat(figure("OpenedOnDemand")).isOne();
    Future<Boolean> second = borrowInBackground();
    awaitFigure("Waiting", 1);

    held.close();
    second.get();

    awaitFigure("PhysicalIdle", 1);
    assertThat(figure("PhysicalInUse")).isZero();
    assertThat(figure("Waiting")).isZero();
    assertThat(figure("Borrows")).isEqualTo(2);
    assertThat(figure("Opened")).isOne();
    assertThat(figure("Closed")).isZero();
    assertThat(figure("Resets")).isZero();
    assertThat(figure("NestedWaits")).isZero();
  }

  @Test
  void warmUpIsCountedApartFromDemand() throws Exception {
    open(settings -> settings.maxPoolSize(7).minIdle(2).maxIdle(5));

    awaitFigure("OpenedForWarmUp", 2);
    awaitFigure("Ready", 1);
    assertThat(figure("OpenedOnDemand")).isZero();
    assertThat(figure("MaxPoolSize")).isEqualTo(7);
    assertThat(figure("MinIdle")).isEqualTo(2);
    assertThat(figure("MaxIdle")).isEqualTo(5);
  }

  @Test
  void theSizeLimitIsTheCapUnlessSizingIsAdaptive() throws Exception {
    open(settings -> settings.maxPoolSize(50).sizing("adaptive"));

    awaitFigure("SizeLimit", 10);
    assertThat(figure("MaxPoolSize")).isEqualTo(50);
  }

  @Test
  void aCallThatIsEndedForItsSilenceIsCounted() throws Exception {
    Relay relay = later(Relay.to(postgres));
    open(settings -> settings.url(relay.url(Postgres.USER)).silenceTimeout(MOMENT));
    Connection stuck = borrow();
    relay.silenceOld();

    var unused = inBackground(() -> stuck.createStatement().execute("select 1"));

    awaitFigure("SilentCalls", 1);
    assertThat(figure("ClosedBroken")).isOne();
  }

  @Test
  void overflowIsCountedWhileItLasts() throws Exception {
    open(settings -> settings.maxPoolSize(1).maxOverflow(1));
    borrow();
    Connection extra = borrow();
    assertThat(figure("OverflowInUse")).isOne();
    assertThat(figure("OpenedAsOverflow")).isOne();
    assertThat(figure("NestedWaits")).isOne();

    extra.close();

    awaitClosed("ClosedSurplus");
    assertThat(figure("OverflowInUse")).isZero();
  }

  @Test
  void aSlowLoginShowsInTheConnectAndWaitTimes() throws Exception {
    Relay relay = later(Relay.to(postgres));
    relay.delayConnects(MOMENT.multipliedBy(2));
    open(settings -> settings.url(relay.url("postgres")));
    long start = System.nanoTime();

    borrow();

    assertTook(start, "ConnectP50Micros", "ConnectP99Micros", "ConnectP999Micros");
    assertTook(start, "WaitP50Micros", "WaitP99Micros", "WaitP999Micros");
    assertTook(start, "ConnectTotalMicros", "WaitTotalMicros");
    assertThat(figure("UseTotalMicros")).isZero();
  }

  @Test
  void aSlowQueryShowsInTheUseTimes() throws Exception {
    open(settings -> settings);
    long start = System.nanoTime();
    try (Connection held = pool.getConnection()) {
      Sql.execute(held, "select pg_sleep(0.1)");
      awaitAtLeast("OldestHolderMillis", MOMENT.toMillis());
    }

    assertTook(start, "UseP50Micros", "UseP99Micros", "UseP999Micros", "UseTotalMicros");
    assertThat(figure("OldestHolderMillis")).isZero();
  }

  @Test
  void slowAndFailedStatementsAreCountedApart() throws Exception {
    open(settings -> settings.slowQueryThreshold(MOMENT));
    Connection held = borrow();
    Sql.execute(held, "select pg_sleep(0.05)");
    assertThat(figure("SlowQueries")).isOne();
    assertThat(figure("FailedQueries")).isZero();

    assertThatThrownBy(() -> Sql.execute(held, "select 1 / 0")).hasMessageContaining("zero");
    assertThat(figure("FailedQueries")).isOne();
  }

  @Test
  void oneSlowHolderInTenMovesTheTailAndNotTheMedian() throws Exception {
    open(settings -> settings);
    for (int i = 0; i < 9; i++) {
      pool.getConnection().close();
    }
    long slowestSoFar = figure("UseP999Micros");
    try (Connection slow = pool.getConnection()) {
      Sql.execute(slow, "select pg_sleep(0.05 + 2e-6 * " + slowestSoFar + ")");
    }

    assertThat(figure("UseP50Micros")).isLessThanOrEqualTo(slowestSoFar);
    assertThat(figure("UseP99Micros")).isGreaterThan(slowestSoFar);
  }

  @Test
  void anUnusedConnectionClosesAsIdle() throws Exception {
    open(settings -> settings.idleTimeout(MOMENT));
    borrow().close();

    awaitAtLeast("ClosedIdle", 1);
    awaitFigure("PhysicalOpen", 0);
  }

  @Test
  void anOldConnectionClosesAtItsLifetime() throws Exception {
    open(settings -> settings.maxLifetime(Duration.ofMillis(300)));
    borrow().close();

    awaitAtLeast("ClosedLifetime", 1);
    awaitFigure("PhysicalOpen", 0);
  }

  @Test
  void anotherUserEvictsAnIdleConnection() throws Exception {
    postgres.createRole(poolName, "sample");
    open(settings -> settings.maxPoolSize(1));
    borrow().close();

    later(pool.getConnection(poolName, "sample"));

    awaitClosed("ClosedEvicted");
  }

  @Test
  void aTerminatedBackendFailsValidation() throws Exception {
    open(settings -> settings.validateAfterIdle(Duration.ZERO));
    postgres.terminateBackend(pool.withConnection(c -> Sql.number(c, "select pg_backend_pid()")));

    borrow();

    assertThat(figure("FailedValidations")).isOne();
    awaitClosed("ClosedBroken");
  }

  @Test
  void anAbortedConnectionClosesAsUnclean() throws Exception {
    open(settings -> settings);

    borrow().abort(Runnable::run);

    awaitClosed("ClosedUnclean");
  }

  @Test
  void aConnectionHeldTooLongIsOneSuspectedLeak() throws Exception {
    open(settings -> settings.leakDetectionThreshold(MOMENT));
    borrow();

    awaitAtLeast("SuspectedLeaks", 1);
    awaitAtLeast("OldestHolderMillis", 400);
    assertThat(figure("SuspectedLeaks")).isOne();
  }

  @Test
  void aReclaimedConnectionIsALeakToo() throws Exception {
    open(settings -> settings.leakReclaimAfter(MOMENT));
    borrow();

    awaitClosed("ClosedReclaimed");
    awaitFigure("SuspectedLeaks", 1);
  }

  @Test
  void retirementAndShutdownAreToldApart() throws Exception {
    open(settings -> settings);
    borrow().close();
    invoke("retireAll");
    awaitClosed("ClosedRetired");
    borrow().close();
    PoolControl control = pool.control();

    pool.close();

    Figure shutdown = Figures.BY_ATTRIBUTE_NAME.get("ClosedShutdown");
    assertThat(control.statistics().get(shutdown)).isOne();
  }

  @Test
  void aTimeoutIsNotARefusal() throws Exception {
    open(settings -> settings.connectionTimeout(MOMENT).loginTimeout(MOMENT));
    invoke("suspend");
    assertThat(figure("Suspended")).isOne();

    assertThatThrownBy(this::borrow).isInstanceOf(SQLException.class);

    assertThat(figure("Timeouts")).isOne();
    assertThat(figure("Refusals")).isZero();
  }

  @Test
  void aFullQueueRefuses() throws Exception {
    open(settings -> settings.maxPoolSize(1).maxWaiters(1));
    borrow();
    var unused = borrowInBackground();
    awaitFigure("Waiting", 1);

    assertThatThrownBy(this::borrow).isInstanceOf(SQLException.class);

    assertThat(figure("Refusals")).isOne();
    assertThat(figure("Timeouts")).isZero();
  }

  @Test
  void anOutageOpensTheBreakerUntilItEnds() throws Exception {
    Relay relay = later(Relay.to(postgres));
    relay.refuse();
    open(settings -> settings.url(relay.url("postgres")).minIdle(1).set("breakerDelay", "0"));

    awaitFigure("BreakerOpen", 1);
    assertThat(figure("FailedConnects")).isGreaterThanOrEqualTo(3);
    assertThat(figure("Ready")).isZero();
    awaitAdvice("The database is down");

    relay.forwardNew();
    awaitFigure("BreakerOpen", 0);
    awaitFigure("Ready", 1);
  }

  @Test
  void aChangedSessionIsReset() throws Exception {
    open(settings -> settings);
    try (Connection held = pool.getConnection()) {
      Sql.execute(held, "set statement_timeout = '1h'");
    }

    awaitFigure("Resets", 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"PinsBySessionState", "PinsByUnwrap", "PinsBySequence"})
  void aPinIsCountedOnceWithItsReason(String reason) throws Exception {
    postgres.execute("postgres", "create sequence " + poolName);
    open(settings -> settings.poolMode("transaction"));
    Connection held = borrow();

    for (int i = 0; i < 2; i++) {
      switch (reason) {
        case "PinsBySessionState" -> Sql.execute(held, "set statement_timeout = '1h'");
        case "PinsByUnwrap" -> held.unwrap(PGConnection.class);
        default -> {
          Sql.execute(held, "select nextval('" + poolName + "')");
          Sql.execute(held, "select lastval()");
        }
      }
    }

    assertThat(figure(reason)).isOne();
    assertThat(figure("Pins")).isOne();
    assertThat(figure("PhysicalInUse")).isOne();
  }

  private void awaitClosed(String reason) throws Exception {
    awaitFigure("Closed", 1);
    assertThat(figure(reason)).as(reason).isOne();
  }

  /** Holds each time between the delay that was caused and what the test itself measured. */
  private void assertTook(long startNanos, String... names) throws Exception {
    long elapsedMicros = (System.nanoTime() - startNanos) / 1000;
    for (String name : names) {
      assertThat(figure(name)).as(name).isBetween(MOMENT.toNanos() / 1000, 2 * elapsedMicros);
    }
  }
}
