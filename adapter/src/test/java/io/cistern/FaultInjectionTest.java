package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * In the whole life of a connection, from login to close, the n-th driver call or socket operation
 * throws, for every n. The pool has one connection, so the next borrower gets what is left of it.
 */
@Tag("full")
class FaultInjectionTest extends RoleFixture {
  private static final int ENOUGH_FAILURES = 4;
  private static final String SESSION =
      """
      select concat_ws(' ', current_user, current_schema, current_setting('work_mem'),
        current_setting('transaction_isolation'), current_setting('transaction_read_only'),
        to_regclass('scratch'), pg_current_xact_id_if_assigned(),
        (select count(*) from public.t where id = -1),
        (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()))
      """;

  private final List<String> strangers = new CopyOnWriteArrayList<>();
  private Connection observer;

  private interface Program {
    void run(CisternDataSource pool) throws SQLException;
  }

  @BeforeEach
  void createObjects() throws SQLException {
    admin(
        "create table other.t(id int primary key)",
        "create sequence numbers",
        "grant all on other.t, numbers to public");
    observer = closeLater(POSTGRES.connect(DATABASE));
  }

  // Validation would hide a connection that was wrongly kept, so most sweeps go without it.
  @ParameterizedTest
  @CsvSource({
    "DRIVER, CHECKED, 4, poolMode=transaction",
    "DRIVER, UNCHECKED, 2, poolMode=session",
    "DRIVER, ERROR, 6, validateAfterIdle=0",
    "SOCKET, CHECKED, 8, validateAfterIdle=0",
    "SOCKET, UNCHECKED, 10, poolMode=session",
    "SOCKET, ERROR, 12, poolMode=transaction"
  })
  void theNextBorrowerIsUnharmedWhicheverCallThrows(
      Fault.Layer layer, Fault.Kind kind, long seed, String setting) throws Exception {
    sweep(layer, kind, pool -> borrow(pool, seed, 4), setting);
  }

  @Tag("full")
  @ParameterizedTest
  @CsvSource({"DRIVER, CHECKED, poolMode=transaction", "SOCKET, ERROR, poolMode=session"})
  void noCallThatThrowsLetsOneTenantWorkAsAnother(
      Fault.Layer layer, Fault.Kind kind, String setting) throws Exception {
    sweep(layer, kind, this::tenants, setting);
    assertThat(strangers).isEmpty();
  }

  /** Two contexts, a setting by SQL, and a reset that runs after close. */
  private void tenants(CisternDataSource pool) throws SQLException {
    for (String role : List.of(TenantFixture.ANNA, TenantFixture.BERT)) {
      try (Connection c = pool.getConnection(SessionContext.empty().withRole(role))) {
        c.setSchema("other");
        whateverItThrows(() -> execute(c, "select 1"));
        String seen = string(c, "select current_user || current_schema");
        if (!seen.equals(role + "other")) {
          strangers.add(seen);
        }
      }
    }
    run(pool, "set work_mem = '7MB'");
    run(pool, "set work_mem = '8MB'", "create temp table scratch()");
    run(pool, "select 'after the reset'");
  }

  @Test
  void aDriverThatBreaksInValidationIsNotReportedAsALostConnection() throws Exception {
    Fault fault = new Fault(Fault.Layer.DRIVER, Fault.Kind.UNCHECKED, 1);
    Fault.current = fault;
    CompletableFuture<SQLException> heard = new CompletableFuture<>();
    PoolListener listener =
        new PoolListener() {
          @Override
          public void onError(SQLException error) {
            heard.complete(error);
          }
        };
    CisternBuilder builder = ordinaryBuilder("maxPoolSize=1", "validateAfterIdle=0");
    CisternDataSource pool =
        closeLater(builder.driverClass(FaultyDriver.class.getName()).listener(listener).build());
    long pid = pid(pool);
    fault.arm(true);

    assertThat(pid(pool)).isNotEqualTo(pid);
    assertThat(promptly(heard).getSQLState()).isEqualTo("HY000");
    assertThat(heard.get().getCause()).isInstanceOf(IllegalStateException.class);
  }

  /** The sweeps cannot tell, as this driver stays in step or closes itself. Another may not. */
  @ParameterizedTest
  @CsvSource({"UNCHECKED, true", "ERROR, true", "UNCHECKED, false", "ERROR, false"})
  void aConnectionWhoseCallWasBrokenOffIsNeverLentAgain(Fault.Kind kind, boolean executes)
      throws Exception {
    Fault fault = new Fault(Fault.Layer.DRIVER, kind, 1);
    Fault.current = fault;
    CisternDataSource pool =
        closeLater(
            ordinaryBuilder("maxPoolSize=1").driverClass(FaultyDriver.class.getName()).build());
    long pid;
    try (Connection connection = pool.getConnection()) {
      pid = pid(connection);
      Statement statement = connection.createStatement();
      fault.arm(true);
      Throwable thrown =
          catchThrowable(executes ? () -> statement.execute("select 1") : connection::getSchema);
      fault.arm(false);
      assertThat(thrown).isNotNull().isNotInstanceOf(SQLException.class);
      assertThat(connection.isClosed()).isEqualTo(executes || kind == Fault.Kind.ERROR);
    }
    assertThat(pid(pool)).isNotEqualTo(pid);
  }

  static Stream<Arguments> everyKindInEveryMode() {
    List<Arguments> all = new ArrayList<>();
    for (Fault.Layer layer : Fault.Layer.values()) {
      for (Fault.Kind kind : Fault.Kind.values()) {
        for (String setting :
            List.of(
                "poolMode=session",
                "poolMode=transaction",
                "validateAfterIdle=0",
                "sessionReset=always")) {
          all.add(Arguments.of(layer, kind, 100L + all.size(), setting));
        }
      }
    }
    return all.stream();
  }

  @Tag("long")
  @ParameterizedTest
  @MethodSource("everyKindInEveryMode")
  void theNextBorrowerIsUnharmedWhicheverCallOfALongProgramThrows(
      Fault.Layer layer, Fault.Kind kind, long seed, String setting) throws Exception {
    sweep(layer, kind, pool -> borrow(pool, seed, 25), setting);
  }

  private void sweep(Fault.Layer layer, Fault.Kind kind, Program program, String setting)
      throws Exception {
    List<String> failures = new ArrayList<>();
    List<String> sites = new ArrayList<>();
    for (int n = 1; failures.size() < ENOUGH_FAILURES; n++) {
      Fault fault = new Fault(layer, kind, n);
      Throwable thrown = catchThrowable(() -> trial(fault, program, setting));
      fault.arm(false);
      if (thrown != null) {
        failures.add("call %d, %s: %s".formatted(n, fault.site(), thrown));
        relay.cut();
      }
      if (fault.site() == null) {
        break;
      }
      sites.add(fault.site());
    }
    assertThat(failures).isEmpty();
    assertThat(sites).as("the calls that threw").hasSizeGreaterThan(15);
    assertThat(sites.get(0)).endsWith("connect");
    assertThat(sites).anyMatch(site -> site.matches("close|Connection.(close|abort)"));
  }

  private void trial(Fault fault, Program program, String setting) throws Exception {
    execute(observer, "delete from t; delete from other.t");
    relay.resetPeak();
    Fault.current = fault;
    try (CisternDataSource pool =
        ordinaryBuilder("maxPoolSize=1", "minIdle=0", "connectionTimeout=2s", setting)
            .driverClass(FaultyDriver.class.getName())
            .driverProperties("sslmode=disable;socketFactory=" + FaultySockets.class.getName())
            .build()) {
      promptly(
          () -> {
            live(pool, fault, program);
            return null;
          });
    }
    assertThat(relay.peakSessions()).as("the most sessions at once").isEqualTo(1);
    eventually(() -> assertThat(relay.open()).as("sockets after close").isZero());
  }

  private static void live(CisternDataSource pool, Fault fault, Program program) throws Exception {
    fault.arm(true);
    whateverItThrows(() -> run(pool, "select 'first'"));
    if (fault.site() == null) {
      whateverItThrows(() -> program.run(pool));
    }
    if (fault.site() == null) {
      // Waits for any cleaning that goes on after close, so that its calls are counted too.
      whateverItThrows(() -> pool.getConnection().close());
    }
    fault.arm(false);
    assertNextBorrowerIsUnharmed(pool);
    if (fault.site() == null) {
      fault.arm(true);
      assertThat(pool.control().drain(Duration.ofSeconds(4))).as("drained").isTrue();
      fault.arm(false);
      pool.control().resume();
      assertNextBorrowerIsUnharmed(pool);
    }
  }

  /** Runs the program, and leaves a changed session and an open transaction to be cleaned. */
  private static void borrow(CisternDataSource pool, long seed, int steps) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      whateverItThrows(() -> execute(connection, "set work_mem = '7MB'"));
      JdbcProgram program = new JdbcProgram(seed, connection);
      for (int i = 0; i < steps; i++) {
        whateverItThrows(program::step);
      }
      connection.setAutoCommit(false);
      execute(connection, "insert into public.t values (-1) returning id");
    }
  }

  private static void assertNextBorrowerIsUnharmed(CisternDataSource pool) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      assertThat(string(connection, SESSION))
          .isEqualTo(ROLE + " public 4MB read committed off 0 0");
      assertThat(connection.getAutoCommit()).as("autocommit").isTrue();
      assertThat(connection.isReadOnly()).as("read-only").isFalse();
      assertThat(connection.getNetworkTimeout()).as("network timeout").isZero();
    }
    awaitFigure(pool, Figure.PHYSICAL_IN_USE, 0);
  }

  private static void whateverItThrows(ThrowingCallable call) {
    Throwable unused = catchThrowable(call);
  }
}
