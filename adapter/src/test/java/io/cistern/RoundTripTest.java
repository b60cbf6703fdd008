package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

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
    "sessionReset=auto, begin",
    "sessionReset=auto, listen news",
    "sessionReset=always, select 1",
    "validateAfterIdle=0, select 1"
  })
  void aRollbackAResetOrAValidationCostsOneRoundTrip(String setting, String sql) throws Exception {
    CisternDataSource pool = warmPool(setting);
    awaitRest(pool, 1);
    long before = relay.roundTrips();
    run(pool, sql);
    if (setting.startsWith("sessionReset")) {
      awaitRest(pool, 1);
    }
    assertThat(relay.roundTrips() - before).isEqualTo(2);
  }

  /**
   * One request of a tenant's, and the round trips that it takes once the pool has seen its like.
   */
  private record Request(String name, int roundTrips, Work work) {
    @Override
    public String toString() {
      return name;
    }
  }

  private interface Work {
    void on(CisternDataSource pool, String tenant) throws Exception;
  }

  private static Work borrowing(TenantUse use) {
    return (pool, tenant) -> {
      try (Connection connection = pool.getConnection()) {
        use.on(connection, tenant);
      }
    };
  }

  private interface TenantUse {
    void on(Connection connection, String tenant) throws Exception;
  }

  private static void transaction(Connection connection) throws SQLException {
    connection.setAutoCommit(false);
    execute(connection, "select 1");
    connection.commit();
    connection.setAutoCommit(true);
  }

  private static void springsWay(Connection connection) throws SQLException {
    int before = connection.getTransactionIsolation();
    connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
    transaction(connection);
    connection.setTransactionIsolation(before);
  }

  private static Work inContext(Use use) {
    return (pool, tenant) -> {
      try (Connection connection = pool.getConnection(TenantFixture.tenant(tenant))) {
        use.on(connection);
      }
    };
  }

  static Stream<Request> requests() {
    return Stream.of(
        new Request("a query", 1, borrowing((c, tenant) -> execute(c, "select 1"))),
        new Request("a transaction", 2, borrowing((c, tenant) -> transaction(c))),
        new Request("Spring's way with an isolation", 2, borrowing((c, tenant) -> springsWay(c))),
        new Request(
            "setSchema and a transaction",
            2,
            borrowing(
                (c, tenant) -> {
                  c.setSchema(tenant);
                  transaction(c);
                })),
        new Request(
            "set_config and a query",
            2,
            borrowing(
                (c, tenant) -> {
                  TenantFixture.setBySql(c, "app.tenant", tenant);
                  execute(c, "select 1");
                })),
        new Request(
            "two SETs and a query",
            3,
            borrowing(
                (c, tenant) ->
                    execute(c, "set app.a = " + tenant, "set app.b to " + tenant, "select 1"))),
        new Request("a call and its reset", 2, borrowing((c, tenant) -> execute(c, "call p()"))),
        new Request(
            "unwrap, a query and its reset",
            2,
            borrowing(
                (c, tenant) -> {
                  c.unwrap(PGConnection.class);
                  execute(c, "select 1");
                })),
        new Request("a query in a context", 1, inContext(c -> execute(c, "select 1"))),
        new Request("Spring's way in a context", 2, inContext(RoundTripTest::springsWay)));
  }

  @ParameterizedTest
  @MethodSource("requests")
  void fourTenantsOnFourConnectionsPayForNoChangeOfState(Request request) throws Exception {
    admin("create procedure p() language sql as 'select 1'");
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      CisternDataSource pool = warmPool(mode, "maxPoolSize=4", "minIdle=4");
      awaitRest(pool, 4);
      for (int i = 0; i < 8; i++) {
        request.work.on(pool, "t" + i % 4);
      }
      Random random = new Random(1);
      awaitRest(pool, 4);
      long before = relay.roundTrips();
      for (int i = 0; i < 20; i++) {
        request.work.on(pool, "t" + random.nextInt(4));
      }
      awaitRest(pool, 4);
      assertThat(relay.roundTrips() - before).as(mode).isEqualTo(20L * request.roundTrips);
    }
  }

  @Test
  void aPoolOpensAConnectionForEachTenantWhileItHasRoom() throws Exception {
    CisternDataSource pool = warmPool("maxPoolSize=8", "minIdle=0");
    Work query = inContext(c -> execute(c, "select 1"));
    eventually(
        () -> {
          long before = relay.roundTrips();
          for (int i = 0; i < 8; i++) {
            query.on(pool, "t" + i % 4);
          }
          assertThat(relay.roundTrips() - before).isEqualTo(8);
        });
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void allThatDiffersFromTheLastBorrowerGoesOutInOneRoundTrip(String mode) throws Exception {
    CisternDataSource pool = warmPool("poolMode=" + mode);
    SessionContext context =
        TenantFixture.tenant("a").withRole(TenantFixture.ANNA).withSchema("other");
    long before = relay.roundTrips();
    TenantFixture.ask(pool, context, "select 1");
    assertThat(relay.roundTrips() - before).isEqualTo(2);
    Use other =
        c -> {
          c.setSchema("public");
          springsWay(c);
        };
    assertThat(roundTrips(pool, other)).isEqualTo(3);
  }

  /** A connection is lent only once its reset is over. */
  private void awaitRest(CisternDataSource pool, int size) throws SQLException {
    List<Connection> all = new ArrayList<>();
    while (all.size() < size) {
      Connection connection = pool.getConnection();
      all.add(connection);
      connection.createStatement();
    }
    closeAll(all);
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
