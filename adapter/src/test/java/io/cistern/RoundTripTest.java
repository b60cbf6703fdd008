package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** What the pool adds to the network traffic, counted at the relay. */
class RoundTripTest extends PoolFixture {
  static Stream<Named<Use>> cleanWork() {
    Stream<Named<Use>> bySql =
        Stream.of(
                "select 1",
                "update t set id = 2 where id = 1",
                "insert into t values (1) on conflict (id) do update set id = 1",
                "select 'set role x; listen y', $$ pg_advisory_lock(7) $$ -- set a = b",
                "select 1 as temp, 2 as \"set\"",
                "select pg_advisory_xact_lock(7)",
                "begin; set local work_mem = '7MB'; set constraints all deferred; commit",
                "begin; set transaction isolation level serializable; commit",
                "select set_config('app.tenant', 'a', true)")
            .map(sql -> named(sql, c -> execute(c, sql)));
    return Stream.concat(
        bySql,
        Stream.of(
            named("nothing", c -> {}),
            named("a statement left open", c -> c.prepareStatement("table t").executeQuery()),
            named("an error in autocommit", c -> failure(() -> execute(c, "select 1/0"))),
            named("autocommit off and no statement", c -> c.setAutoCommit(false)),
            named(
                "a read-only transaction",
                c -> {
                  c.setReadOnly(true);
                  c.setAutoCommit(false);
                  execute(c, "table t");
                  c.commit();
                })));
  }

  @ParameterizedTest
  @MethodSource("cleanWork")
  void aCleanBorrowCostsNoMoreRoundTripsThanTheDriverAlone(Use work) throws Exception {
    long alone;
    try (Connection raw =
        DriverManager.getConnection(relay.url(DATABASE), POSTGRES.user(), POSTGRES.password())) {
      long before = relay.roundTrips();
      work.on(raw);
      alone = relay.roundTrips() - before;
    }
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      CisternDataSource pool = warmPool(mode, "initSql=set lock_timeout = '77s'", "schema=public");
      assertThat(roundTrips(pool, work)).as(mode).isEqualTo(alone);
      assertThat(figure(pool, Figure.RESETS)).isZero();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "sessionReset=auto, begin, 1",
    "sessionReset=auto, set work_mem = '7MB', 1",
    "sessionReset=always, select 1, 1",
    "validateAfterIdle=0, select 1, 1"
  })
  void aRollbackAResetOrAValidationCostsOneRoundTrip(String setting, String sql, int extra)
      throws Exception {
    assertThat(roundTrips(warmPool(setting), c -> execute(c, sql))).isEqualTo(1 + extra);
  }

  private CisternDataSource warmPool(String... settings) throws SQLException {
    List<String> all = new ArrayList<>(List.of("maxPoolSize=1", "validateAfterIdle=10m"));
    all.addAll(List.of(settings));
    CisternDataSource pool = pool(all.toArray(String[]::new));
    pid(pool);
    return pool;
  }

  private long roundTrips(CisternDataSource pool, Use work) throws Exception {
    long before = relay.roundTrips();
    try (Connection connection = pool.getConnection()) {
      work.on(connection);
    }
    return relay.roundTrips() - before;
  }
}
