package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.testkit.Relay;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import javax.management.ObjectName;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Two databases of one server stand for two servers, except where a standby is promoted. */
class PlannedMoveTest extends PoolFixture {
  private static final String NEW = POSTGRES.createDatabase();
  private static final String ROLE = createRole("secret");
  private static final String WHERE = "select current_database()";

  @BeforeEach
  void createNewTable() {
    POSTGRES.execute(
        NEW, "drop table if exists t", "create table t(id int)", "grant all on t to public");
  }

  private CisternDataSource ordinary(String... settings) {
    return closeLater(builder(settings).user(ROLE).password("secret").build());
  }

  private static Future<?> moveInBackground(CisternDataSource pool) {
    return inBackground(
        () -> {
          pool.control().switchTo(POSTGRES.url(NEW));
          return null;
        });
  }

  /** Waits until a move holds borrowers, of which no figure tells. */
  private static void awaitHold() {
    eventually(
        () ->
            assertThat(Thread.getAllStackTraces().values().stream().flatMap(Stream::of))
                .anyMatch(frame -> frame.getClassName().endsWith(".Hold")));
  }

  private static void assertStays(CisternDataSource pool, String url, String why) throws Exception {
    assertThat(failure(() -> pool.control().switchTo(url)).getMessage()).contains("stays at", why);
    assertThat(ask(pool, WHERE)).isEqualTo(DATABASE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void underLoadNoBorrowFailsAndTheOldServerTakesNoWriteAfterTheNewOnesFirst(String mode)
      throws Exception {
    CisternDataSource pool = ordinary("maxPoolSize=4", "maxWaiters=8", "poolMode=" + mode);
    admin("alter table t add at timestamptz");
    POSTGRES.execute(NEW, "alter table t add at timestamptz");
    AtomicInteger ids = new AtomicInteger();
    AtomicBoolean stop = new AtomicBoolean();
    closeLater(() -> stop.set(true));
    List<Future<?>> load = new ArrayList<>();
    for (int i = 0; i < 8; i++) {
      load.add(
          inBackground(
              () -> {
                while (!stop.get()) {
                  String insert = "insert into t values (%d, clock_timestamp()) returning id";
                  pool.inTransaction(own -> number(own, insert.formatted(ids.incrementAndGet())));
                }
                return null;
              }));
    }
    eventually(() -> assertThat(ids.get()).isGreaterThan(100));

    pool.control().switchTo(POSTGRES.url(NEW));
    int atTheMove = ids.get();
    eventually(() -> assertThat(ids.get()).isGreaterThan(atTheMove + 100));
    stop.set(true);
    for (Future<?> borrower : load) {
      result(borrower);
    }

    String count = "select count(*) from t";
    assertThat(POSTGRES.number(DATABASE, count) + POSTGRES.number(NEW, count)).isEqualTo(ids.get());
    String time = "select (1e6 * extract(epoch from %s(at)))::bigint from t";
    assertThat(POSTGRES.number(DATABASE, time.formatted("max")))
        .isLessThan(POSTGRES.number(NEW, time.formatted("min")));
  }

  @Test
  void aTransactionFinishesOnTheOldServerAndMayBorrowAgainMeanwhile() throws Exception {
    CisternDataSource pool = ordinary();
    Connection open = hold(pool, 1).get(0);
    execute(open, "insert into t values (1)");
    Future<?> move = moveInBackground(pool);
    awaitHold();
    Future<String> newcomer = inBackground(() -> ask(pool, WHERE));
    awaitFigure(pool, Figure.WAITING, 1);

    assertThat(ask(pool, WHERE)).isEqualTo(DATABASE);
    assertThat(pool.control().isReady()).isTrue();
    open.commit();
    open.close();

    result(move);
    assertThat(result(newcomer)).isEqualTo(NEW);
    assertThat(stored()).containsExactly("1");
    assertThat(pool.control().advice()).anyMatch(line -> line.contains("Change the setting url"));
  }

  @Test
  void aLoginThatLandsAfterTheLastReturnIsNotLent() throws Exception {
    CisternDataSource pool = ordinary("minIdle=0");
    ExecutorService one = Executors.newSingleThreadExecutor();
    closeLater(one::shutdownNow);
    Connection first = result(one.submit(() -> pool.getConnection()));
    Future<?> move = moveInBackground(pool);
    awaitHold();
    pool.control().retireAll();
    relay.delayConnects(Duration.ofMillis(200));
    int before = relay.accepted();
    Future<Connection> second = one.submit(() -> pool.getConnection());
    eventually(() -> assertThat(relay.accepted()).isGreaterThan(before));

    first.close();

    try (Connection late = result(second)) {
      String where = string(late, WHERE);
      letPass(where.equals(NEW) ? 0 : 1000); // A slow machine lends it before the return.
      assertThat(where.equals(NEW) || !move.isDone()).isTrue();
    }
    result(move);
  }

  @Test
  void theQueueThatAMoveHasFilledTurnsNobodyAway() throws Exception {
    CisternDataSource pool = ordinary("maxPoolSize=2", "maxWaiters=1");
    Connection kept = pool.getConnection();
    Future<?> move = moveInBackground(pool);
    List<CompletableFuture<Connection>> queue = new ArrayList<>();
    awaitHold();
    Stream.generate(pool::getConnectionAsync).limit(5).forEach(queue::add);
    kept.close();
    result(move);

    queue.add(pool.getConnectionAsync());

    for (CompletableFuture<Connection> borrower : queue) {
      result(borrower).close();
    }
    assertThat(figure(pool, Figure.REFUSALS)).isZero();
  }

  @Test
  void itStaysIfTheNewServerRefusesAUserWhoHasConnections() throws Exception {
    CisternDataSource pool = ordinary();
    String other = createRole("secret");
    String closed = POSTGRES.createDatabase();
    admin(
        "revoke connect on database " + closed + " from public",
        "grant connect on database " + closed + " to " + ROLE);
    pool.getConnection(other, "secret").close();

    assertStays(pool, POSTGRES.url(closed), "permission denied");
  }

  @Test
  void itStaysIfTheNewServerIsUnfit() throws Exception {
    CisternDataSource pool = ordinary();
    Relay closed = closeLater(Relay.to(POSTGRES));
    closed.refuse();
    String readOnly = POSTGRES.createDatabase();
    admin("alter database " + readOnly + " set default_transaction_read_only = on");

    assertStays(pool, closed.url(NEW), "does not move to");
    assertStays(pool, POSTGRES.url("absent"), "does not exist");
    assertStays(pool, POSTGRES.url(readOnly), "read-only");
  }

  @Test
  void aSilentNewServerCostsTheBorrowersOfASingleConnectionNoFailure() throws Exception {
    CisternDataSource pool = ordinary("maxPoolSize=1", "connectionTimeout=3s", "loginTimeout=20s");
    Relay silent = closeLater(Relay.to(POSTGRES));
    silent.stallConnects();
    Future<SQLException> move =
        inBackground(() -> failure(() -> pool.control().switchTo(silent.url(NEW))));

    while (!move.isDone()) {
      assertThat(ask(pool, WHERE)).isEqualTo(DATABASE);
    }

    assertThat(result(move).getMessage()).contains("did not answer in time");
  }

  @Test
  void itStaysIfAConnectionIsNotBackInTimeAndThoseWhoWaitedAreServed() throws Exception {
    CisternDataSource pool = ordinary("connectionTimeout=2s");
    Connection kept = hold(pool, 1).get(0);
    Future<?> move = moveInBackground(pool);
    Future<?> borrower =
        inBackground(
            () -> {
              while (!move.isDone()) {
                assertThat(ask(pool, WHERE)).isEqualTo(DATABASE);
              }
              return null;
            });

    assertThatThrownBy(() -> result(move)).hasMessageContaining("main has held one");
    result(borrower);
    assertThat(string(kept, WHERE)).isEqualTo(DATABASE);
  }

  @Test
  void aPreparedTransactionIsNotLeftBehind() throws Exception {
    CisternDataSource pool = ordinary("connectionTimeout=2s");
    run(pool, "begin", "insert into t values (1)", "prepare transaction 'left'");
    try {
      assertStays(pool, POSTGRES.url(NEW), "would be left behind, such as left");
      pool.control().switchTo(POSTGRES.url(DATABASE)); // Another way to the same one.
    } finally {
      admin("commit prepared 'left'");
    }

    pool.control().switchTo(POSTGRES.url(NEW));
    assertThat(ask(pool, WHERE)).isEqualTo(NEW);
  }

  @Test
  void aMistakenUrlIsRefusedWithoutItsPassword() throws Exception {
    CisternDataSource pool = ordinary();
    for (String url :
        List.of(
            "hunter2", POSTGRES.url(NEW) + "?password=hunter2", "jdbc:h2:mem:x;password=secret")) {
      assertThatThrownBy(() -> pool.control().switchTo(url))
          .isInstanceOf(IllegalArgumentException.class)
          .hasMessageNotContaining("hunter2");
    }
  }

  @Test
  void theMBeanMovesASuspendedPoolWhichStaysSuspended() throws Exception {
    CisternDataSource pool = ordinary();
    pool.control().suspend();

    ManagementFactory.getPlatformMBeanServer()
        .invoke(
            new ObjectName("io.cistern:type=Pool,name=" + pool.control().name()),
            "switchTo",
            new Object[] {POSTGRES.url(NEW)},
            new String[] {String.class.getName()});

    assertThat(figure(pool, Figure.SUSPENDED)).isOne();
    pool.control().resume();
    assertThat(ask(pool, WHERE)).isEqualTo(NEW);
  }

  @Test
  void aLongSuspensionWithWaitersIsNoObstacle() throws Exception {
    CisternDataSource pool = ordinary("connectionTimeout=3s");
    pool.control().drain(PATIENCE);
    Future<Connection> waiter = pool.getConnectionAsync();
    letPass(1600);

    pool.control().switchTo(POSTGRES.url(NEW));

    waiter.cancel(false);
    pool.control().resume();
    assertThat(ask(pool, WHERE)).isEqualTo(NEW);
  }

  @Test
  void theOldUrlsParametersHoldUnlessTheNewOneHasItsOwn() throws Exception {
    CisternDataSource pool =
        ordinary("url=" + relay.url(DATABASE) + "?currentSchema=other&ApplicationName=old");

    pool.control().switchTo(POSTGRES.url(NEW) + "?ApplicationName=new");

    assertThat(ask(pool, "show search_path")).isEqualTo("other");
    assertThat(ask(pool, "show application_name")).isEqualTo("new");
  }

  @Test
  void itLeavesAServerThatIsDownAndServesAtOnce() throws Exception {
    CisternDataSource pool = ordinary("breakerDelay=0");
    pid(pool);
    relay.refuse();
    relay.cut();
    pool.control().retireAll();
    awaitFigure(pool, Figure.BREAKER_OPEN, 1);

    pool.control().switchTo(POSTGRES.url(NEW));

    assertThat(ask(pool, WHERE)).isEqualTo(NEW);
  }
}
