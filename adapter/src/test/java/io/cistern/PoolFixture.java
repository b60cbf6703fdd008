package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.awaitility.Awaitility.await;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/**
 * What the black-box tests start from: a database whose schema holds only the empty table {@code
 * t(id)}, a relay in front of it, and pools that are closed after the test.
 */
@Timeout(value = 3, unit = TimeUnit.MINUTES)
abstract class PoolFixture {
  /** How long a loaded machine may take over something that should happen at once. */
  static final Duration PATIENCE = Duration.ofSeconds(40);

  static final Postgres POSTGRES = Postgres.shared();
  static final String DATABASE = POSTGRES.createDatabase();
  private static final AtomicInteger NAMES = new AtomicInteger();

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  final Relay relay = closeLater(Relay.to(POSTGRES));

  /** Something that a borrower does. */
  interface Use {
    void on(Connection connection) throws Exception;
  }

  @BeforeEach
  void createSchema() {
    admin(
        "drop schema if exists public, other cascade",
        "create schema public",
        "create schema other",
        "create table t(id int primary key)",
        "grant all on schema public, other to public",
        "grant all on t to public");
  }

  @AfterEach
  void closeResources() throws Exception {
    relay.heal();
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
    POSTGRES.terminateBackends(DATABASE);
  }

  final <T extends AutoCloseable> T closeLater(T resource) {
    resources.push(resource);
    return resource;
  }

  /** Starts a builder for the database behind the relay; each setting is {@code name=value}. */
  final CisternBuilder builder(String... settings) {
    CisternBuilder builder =
        CisternDataSource.builder()
            .url(relay.url(DATABASE))
            .user(POSTGRES.user())
            .password(POSTGRES.password())
            .poolName(unique("pool"))
            .closeTimeout(Duration.ofMillis(100));
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      builder.set(parts[0], parts[1]);
    }
    return builder;
  }

  final CisternDataSource pool(String... settings) {
    return closeLater(builder(settings).build());
  }

  /** Borrows that many connections at once, each of them leased. */
  final List<Connection> hold(CisternDataSource pool, int count) throws SQLException {
    List<Connection> held = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      Connection connection = closeLater(pool.getConnection());
      connection.setAutoCommit(false);
      execute(connection, "select 1");
      held.add(connection);
    }
    return held;
  }

  static void closeAll(List<Connection> connections) throws SQLException {
    for (Connection connection : connections) {
      connection.close();
    }
  }

  static String unique(String prefix) {
    return prefix + NAMES.incrementAndGet() + "x";
  }

  static String createRole(String password) {
    String role = unique("role");
    POSTGRES.createRole(role, password);
    return role;
  }

  static void admin(String... statements) {
    POSTGRES.execute(DATABASE, statements);
  }

  /** Returns the committed rows of {@code t}. */
  static List<String> stored() {
    return POSTGRES.strings(DATABASE, "select id from t order by id");
  }

  static long pid(Connection connection) throws SQLException {
    return number(connection, "select pg_backend_pid()");
  }

  static long pid(CisternDataSource pool) throws SQLException {
    return pool.withConnection(PoolFixture::pid);
  }

  static String ask(CisternDataSource pool, String query) throws SQLException {
    return pool.withConnection(connection -> string(connection, query));
  }

  static void run(CisternDataSource pool, String... statements) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      execute(connection, statements);
    }
  }

  static long figure(CisternDataSource pool, Figure figure) {
    return pool.statistics().get(figure);
  }

  static void awaitFigure(CisternDataSource pool, Figure figure, long value) {
    eventually(() -> assertThat(figure(pool, figure)).as("%s", figure).isEqualTo(value));
  }

  /** Waits until that many sessions are inside {@code pg_sleep}. */
  static void awaitSleepers(int count) {
    String query =
        "select count(*) from pg_stat_activity where wait_event = 'PgSleep' and datname = current_database()";
    eventually(() -> assertThat(POSTGRES.number(DATABASE, query)).isEqualTo(count));
  }

  /** Repeats a check until it throws nothing. */
  static void eventually(ThrowingRunnable check) {
    await()
        .atMost(PATIENCE)
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(15))
        .dontCatchUncaughtExceptions()
        .ignoreExceptionsInstanceOf(SQLException.class)
        .untilAsserted(check);
  }

  /** Lets time pass in which something must not happen. A slow machine only lengthens it. */
  static void letPass(long millis) throws InterruptedException {
    Thread.sleep(millis);
  }

  static <T> Future<T> inBackground(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task, unique("borrower"));
    thread.setDaemon(true);
    thread.start();
    return task;
  }

  static <T> T result(Future<T> future) throws Exception {
    return future.get(PATIENCE.toSeconds(), TimeUnit.SECONDS);
  }

  /** Asserts that the call throws an SQLException, and returns it. */
  static SQLException failure(ThrowingCallable call) {
    Throwable thrown = catchThrowable(call);
    assertThat(thrown).isInstanceOf(SQLException.class);
    return (SQLException) thrown;
  }

  static Set<Thread> threads() {
    return new HashSet<>(Thread.getAllStackTraces().keySet());
  }

  /** Names the threads started since, leaving out the driver's and the JDK's shared ones. */
  static List<String> threadsSince(Set<Thread> before) {
    return threads().stream()
        .filter(thread -> !before.contains(thread))
        .map(Thread::getName)
        .filter(name -> !name.matches("(PostgreSQL-JDBC-|ForkJoinPool|process reaper|Attach).*"))
        .toList();
  }
}
