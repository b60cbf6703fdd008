package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Failover between real servers. The time until writes resume is printed, not asserted. */
@Tag("full")
class FailoverTest extends PoolFixture {
  private static final String DB = "postgres";

  private final AtomicInteger ids = new AtomicInteger();
  private final Set<String> acknowledged = ConcurrentHashMap.newKeySet();

  @ParameterizedTest
  @ValueSource(strings = {"", "?targetServerType=primary"})
  void withSeveralHostsWritesMoveToThePromotedStandby(String parameters) throws Exception {
    Postgres primary = primary();
    Postgres standby = closeLater(primary.startSynchronousStandby());
    CisternDataSource pool = pool("url=" + hosts(standby.port(), primary.port()) + parameters);
    Load load = writeTo(pool);
    primary.crash();
    eventually(() -> assertThat(pool.control().isReady()).isFalse());
    standby.promote();
    awaitWrites(pool, load, "several hosts");
    assertEachAcknowledgedWriteIsStoredOnce(standby);
  }

  @Test
  void writesFollowAnAddressThatMovesBeforeThePromotion() throws Exception {
    Postgres primary = primary();
    Postgres standby = closeLater(primary.startSynchronousStandby());
    relay.retarget(primary.port());
    CisternDataSource pool = pool("url=" + relay.url(DB));
    Load load = writeTo(pool);
    primary.crash();
    relay.retarget(standby.port());
    eventually(() -> assertThat(pool.control().isReady()).isFalse());
    int attempts = relay.accepted();
    eventually(() -> assertThat(relay.accepted()).isGreaterThan(attempts + 1));
    assertThat(pool.control().isReady()).as("a standby is not a primary").isFalse();
    standby.promote();
    awaitWrites(pool, load, "moving address");
    assertEachAcknowledgedWriteIsStoredOnce(standby);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void writesLeaveADemotedPrimaryWhoseSocketsStayUp(String mode) throws Exception {
    Postgres primary = primary();
    Postgres standby = closeLater(primary.startSynchronousStandby());
    relay.retarget(primary.port());
    CisternDataSource pool = pool("url=" + relay.url(DB), "poolMode=" + mode);
    Load load = writeTo(pool);
    primary.set("default_transaction_read_only", "on");
    eventually(() -> assertThat(pool.control().isReady()).isFalse());
    // A commit that waits for the standby now would wait for ever once that is promoted.
    String writers = "select count(*) from pg_stat_activity where backend_xid is not null";
    eventually(() -> assertThat(primary.number(DB, writers)).isZero());
    standby.promote();
    relay.retarget(standby.port());
    awaitWrites(pool, load, "demoted primary");
    eventually(() -> assertThat(primary.sessions(DB)).isZero());
    assertEachAcknowledgedWriteIsStoredOnce(standby);
  }

  @Test
  void aFirstHostThatIsSilentDoesNotHideTheSecond() {
    relay.silence();
    String url = hosts(relay.port(), POSTGRES.port());
    CisternDataSource pool = pool("url=" + url, "connectionTimeout=2s");
    eventually(() -> assertThat(pid(pool)).isPositive());
  }

  static Stream<Named<Use>> waysToChooseReadOnly() {
    return Stream.of(
        named(
            "setReadOnly",
            c -> {
              c.setReadOnly(true);
              c.setAutoCommit(false);
            }),
        named("BEGIN READ ONLY", c -> execute(c, "begin read only")),
        named("SET TRANSACTION", c -> execute(c, "begin", "set transaction read only")),
        named("SET LOCAL", c -> execute(c, "begin", "set local transaction_read_only = on")),
        named("the session's default", c -> execute(c, "set default_transaction_read_only = on")));
  }

  @ParameterizedTest
  @MethodSource("waysToChooseReadOnly")
  void aTransactionThatChoseToBeReadOnlyPurgesNothing(Use choose) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=3");
    closeAll(hold(pool, 3));
    try (Connection connection = pool.getConnection()) {
      choose.on(connection);
      assertThat(failure(() -> execute(connection, "insert into t values (1)")).getSQLState())
          .isEqualTo("25006");
    }
    closeAll(hold(pool, 3));
    assertThat(figure(pool, Figure.CLOSED)).isZero();
    assertThat(pool.control().isReady()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void aServerThatTurnsReadOnlyServesReadsUntilItTakesWritesAgain(int size) throws Exception {
    Postgres server = primary();
    relay.retarget(server.port());
    CisternDataSource pool = pool("url=" + relay.url(DB), "maxPoolSize=" + size);
    Load reads = closeLater(new Load(3, () -> ask(pool, "select count(*) from writes")));
    reads.awaitSuccesses(20);
    server.set("default_transaction_read_only", "on");
    eventually(() -> assertThat(ask(pool, "show transaction_read_only")).isEqualTo("on"));
    assertThat(failure(() -> run(pool, "insert into writes values (1)")).getSQLState())
        .isEqualTo("25006");
    eventually(() -> assertThat(pool.control().isReady()).isFalse());
    reads.awaitSuccesses(50);

    server.set("default_transaction_read_only", "off");
    eventually(() -> assertThat(pool.control().isReady()).isTrue());
    eventually(() -> run(pool, "insert into writes values (1)"));
    reads.close();
    assertThat(reads.failures()).isEmpty();
    assertThat(relay.peakSessions()).isLessThanOrEqualTo(size);
  }

  @Test
  void theUrlChoosesTheServerAndByDefaultAStandbyServesWhileThereIsNoPrimary() throws Exception {
    Postgres primary = primary();
    Postgres standby = closeLater(primary.startStandby());
    String url = "url=" + hosts(standby.port(), primary.port());
    String where = "select pg_is_in_recovery()";
    for (String type : List.of("secondary", "preferSecondary", "any")) {
      CisternDataSource pool = pool(url + "?targetServerType=" + type, "maxPoolSize=1");
      assertThat(ask(pool, where)).as(type).isEqualTo("t");
      long pid = pid(pool);
      failure(() -> run(pool, "insert into writes values (1)"));
      assertThat(pid(pool)).as(type).isEqualTo(pid);
      assertThat(pool.control().isReady()).as(type).isTrue();
    }
    CisternDataSource byDefault = pool(url, "breakerDelay=0");
    assertThat(ask(byDefault, where)).isEqualTo("f");

    primary.stop();
    eventually(() -> assertThat(ask(byDefault, where)).isEqualTo("t"));
    assertThat(byDefault.control().isReady()).isFalse();
    failure(pool(url + "?targetServerType=primary", "breakerDelay=0")::getConnection);
    primary.restart();
    eventually(() -> run(byDefault, "insert into writes values (1)"));
  }

  @Test
  void aRoleThatIsReadOnlyIsNoSignOfAFailover() throws Exception {
    String role = createRole("secret");
    admin("alter role " + role + " set default_transaction_read_only = on");
    CisternDataSource pool = pool("user=" + role, "password=secret", "maxPoolSize=1");
    long pid = pid(pool);
    failure(() -> run(pool, "insert into t values (1)"));
    assertThat(pid(pool)).isEqualTo(pid);
  }

  private Postgres primary() {
    Postgres primary = closeLater(Postgres.start());
    primary.execute(DB, "create table writes(id int)");
    return primary;
  }

  private static String hosts(int first, int second) {
    return "jdbc:postgresql://127.0.0.1:%d,127.0.0.1:%d/%s".formatted(first, second, DB);
  }

  private Load writeTo(CisternDataSource pool) {
    Callable<Boolean> write =
        () -> {
          String sql = "insert into writes values (" + ids.incrementAndGet() + ") returning id";
          return acknowledged.add(pool.inTransaction(3, c -> string(c, sql)));
        };
    Load load = closeLater(new Load(4, write));
    load.awaitSuccesses(20);
    return load;
  }

  private static void awaitWrites(CisternDataSource pool, Load load, String scenario) {
    long start = System.nanoTime();
    load.awaitSuccesses(1);
    System.out.printf(
        "%s: writes resumed after %d ms%n",
        scenario, Duration.ofNanos(System.nanoTime() - start).toMillis());
    load.awaitSuccesses(20);
    load.close();
    assertThat(pool.control().isReady()).isTrue();
  }

  private void assertEachAcknowledgedWriteIsStoredOnce(Postgres server) {
    assertThat(server.strings(DB, "table writes"))
        .containsAll(acknowledged)
        .doesNotHaveDuplicates();
  }
}
