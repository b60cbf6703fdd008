package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;

class SlowQueryLogTest extends PoolFixture {
  private static final String FRAME =
      "at io.cistern.SlowQueryLogTest.update(SlowQueryLogTest.java:";
  private static final String SHAPE = "update t set id = ? where id::text <> ?";

  private final CapturedLog log = closeLater(new CapturedLog());

  @Test
  void aBlockedStatementIsLoggedWithItsBlockerWhileItWaitsAndAgainAtItsEnd() throws Exception {
    CisternDataSource pool = pool("slowQueryThreshold=200ms");
    Connection blocker = lockTable();
    long pid = pid(blocker);
    execute(blocker, "select 'secret of the blocker'");
    Future<Integer> update = inBackground(() -> update(pool));

    awaitLine(
        "is still running",
        FRAME,
        SHAPE,
        "blocked by pid " + pid,
        "idle in transaction",
        ": select ?");
    blocker.rollback();
    result(update);

    awaitLine("a statement took", FRAME, SHAPE);
    assertThat(lines()).noneMatch(line -> line.contains("secret") || line.contains("424242"));
    assertThat(figure(pool, Figure.SLOW_QUERIES)).isEqualTo(1);
    awaitFigure(pool, Figure.PHYSICAL_IN_USE, 0);
  }

  @Test
  void aBlockerWhoseSqlIsHiddenFromThisUserIsStillNamed() throws Exception {
    CisternDataSource pool =
        pool("slowQueryThreshold=50ms", "user=" + createRole("pw"), "password=pw");
    Connection blocker = lockTable();
    Future<Integer> update = inBackground(() -> update(pool));

    awaitLine(SHAPE, "blocked by pid " + pid(blocker), "may not see");
    blocker.rollback();
    result(update);
  }

  @Test
  void aFullPoolSaysWhyItCannotNameTheBlocker() throws Exception {
    CisternDataSource pool = pool("slowQueryThreshold=50ms", "maxPoolSize=1");
    Connection blocker = lockTable();
    Future<Integer> update = inBackground(() -> update(pool));

    awaitLine("is still running", SHAPE, "no connection to spare");
    assertThat(figure(pool, Figure.OPENED)).isEqualTo(1);
    blocker.rollback();
    result(update);
  }

  @Test
  void soDoesOneBehindAPooler() throws Exception {
    CisternDataSource pool = pool("slowQueryThreshold=50ms", "proxyMode=transaction");
    Connection blocker = lockTable();
    Future<Integer> update = inBackground(() -> update(pool));

    awaitLine("is still running", SHAPE, "a pooler hides");
    blocker.rollback();
    result(update);
  }

  @Test
  void aFailureIsLoggedByItsStateAloneAndAQuickStatementNotAtAll() throws Exception {
    CisternDataSource patient = pool("slowQueryThreshold=1m");
    run(patient, "select 1 as quick");
    CisternDataSource pool = pool("slowQueryThreshold=10ms");

    assertThat(
            failure(() -> run(pool, "select (pg_sleep(0.02)::text || 'secret')::int")).getMessage())
        .contains("secret");

    awaitLine("failed with SQL state 22P02 after", "select (pg_sleep(?)::text || ?)::int");
    assertThat(lines()).noneMatch(line -> line.contains("secret") || line.contains("quick"));
    assertThat(figure(patient, Figure.SLOW_QUERIES)).isZero();
  }

  private Connection lockTable() throws SQLException {
    Connection blocker = closeLater(POSTGRES.connect(DATABASE));
    blocker.setAutoCommit(false);
    execute(blocker, "lock table t");
    return blocker;
  }

  private static int update(CisternDataSource pool) throws SQLException {
    try (Connection connection = pool.getConnection();
        PreparedStatement update =
            connection.prepareStatement("update t set id = 424242 where id::text <> ? -- secret")) {
      update.setString(1, "secret parameter");
      return update.executeUpdate();
    }
  }

  /** The driver's own trace has the values. */
  private List<String> lines() {
    return log.text().lines().filter(line -> line.contains("Pool \"")).toList();
  }

  private void awaitLine(String... parts) {
    eventually(() -> assertThat(lines()).anySatisfy(line -> assertThat(line).contains(parts)));
  }
}
