package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Named.named;

import io.cistern.testkit.PgBouncer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("full")
class PgBouncerTest extends PoolFixture {
  private static final String ROLE = createRole("secret");
  private static final String TRAVELLER = createRole("secret");

  private PgBouncer bouncer(PgBouncer.Mode mode, int serverConnections) {
    return closeLater(
        PgBouncer.start(
            POSTGRES,
            mode,
            Map.of(ROLE, "secret", TRAVELLER, "secret"),
            Map.of(
                "default_pool_size",
                Integer.toString(serverConnections),
                "query_wait_timeout",
                "60")));
  }

  private static String url(PgBouncer bouncer) {
    return "url=" + bouncer.url(DATABASE);
  }

  @ParameterizedTest
  @CsvSource({
    "SESSION, session, session",
    "SESSION, auto, transaction",
    "TRANSACTION, auto, session",
    "TRANSACTION, transaction, transaction"
  })
  void twoPoolsRunPreparedStatementsAndTransactionsThroughIt(
      PgBouncer.Mode mode, String proxyMode, String poolMode) throws Exception {
    int servers = mode == PgBouncer.Mode.SESSION ? 8 : 2;
    String[] settings = {
      "url=" + bouncer(mode, servers).url(DATABASE),
      "maxPoolSize=4",
      "proxyMode=" + proxyMode,
      "poolMode=" + poolMode
    };
    List<CisternDataSource> pools = List.of(pool(settings), pool(settings));
    AtomicInteger ids = new AtomicInteger();
    Callable<Integer> insert =
        () -> {
          int id = ids.incrementAndGet();
          return pools
              .get(id % 2)
              .inTransaction(
                  c -> {
                    try (PreparedStatement statement =
                        c.prepareStatement("insert into t values (?)")) {
                      statement.setInt(1, id);
                      return statement.executeUpdate();
                    }
                  });
        };
    Load load = closeLater(new Load(8, insert));
    load.awaitSuccesses(300);
    load.close();
    assertThat(load.failures()).isEmpty();
    assertThat(stored()).hasSize(ids.get());
    assertThat(POSTGRES.sessions(DATABASE)).isLessThanOrEqualTo(servers);
  }

  @Test
  void inSessionModeInitSqlAndResetsWorkAsWithoutIt() throws Exception {
    // The driver asks for the JVM's time zone, which a reset must not trade for the role's.
    admin("alter role " + TRAVELLER + " set timezone = 'Pacific/Chatham'");
    CisternDataSource pool =
        pool(
            url(bouncer(PgBouncer.Mode.SESSION, 1)),
            "user=" + TRAVELLER,
            "password=secret",
            "proxyMode=session",
            "maxPoolSize=1",
            "initSql=set work_mem = '7MB'");
    String zone = ask(pool, "show timezone");
    run(pool, "set work_mem = '9MB'", "select pg_advisory_lock(7)");
    assertThat(ask(pool, "show work_mem")).isEqualTo("7MB");
    assertThat(ask(pool, "show timezone")).isEqualTo(zone);
    assertThat(ask(pool, "show application_name")).isEqualTo(pool.control().name());
    assertThat(POSTGRES.string(DATABASE, "select pg_try_advisory_lock(7)")).isEqualTo("t");
  }

  @ParameterizedTest
  @ValueSource(strings = {"initSql=set work_mem = '7MB'", "schema=other"})
  void aSettingThatNeedsASessionIsRefusedWithTheReasonAndNeverApplied(String setting)
      throws Exception {
    String name = setting.substring(0, setting.indexOf('='));
    PgBouncer bouncer = bouncer(PgBouncer.Mode.TRANSACTION, 1);
    assertThatThrownBy(() -> pool(url(bouncer), "proxyMode=transaction", setting))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContainingAll(name, "proxyMode");
    assertThat(failure(pool(url(bouncer), setting)::getConnection).getMessage())
        .contains(name, "proxyMode");
    assertTheServerSessionIsUntouched(bouncer);
  }

  static Stream<Named<Use>> sessionChanges() {
    return Stream.of(
        named("SET", c -> execute(c, "set work_mem = '7MB'")),
        named("prepared SET", c -> c.prepareStatement("set work_mem = '7MB'").execute()),
        named("advisory lock", c -> execute(c, "select pg_advisory_lock(7)")),
        named("temporary table", c -> execute(c, "create temp table scratch()")),
        named("setSchema", c -> c.setSchema("other")));
  }

  @ParameterizedTest
  @MethodSource("sessionChanges")
  void inTransactionModeAChangeOfSessionStateIsRefused(Use change) throws Exception {
    PgBouncer bouncer = bouncer(PgBouncer.Mode.TRANSACTION, 1);
    try (Connection connection = pool(url(bouncer)).getConnection()) {
      assertThat(failure(() -> change.on(connection)).getMessage()).contains("proxyMode");
      assertThat(pid(connection)).isPositive();
    }
    assertTheServerSessionIsUntouched(bouncer);
  }

  @Test
  void inTransactionModeStateThatEndsWithTheTransactionIsAllowed() throws Exception {
    PgBouncer bouncer = bouncer(PgBouncer.Mode.TRANSACTION, 1);
    try (Connection connection = pool(url(bouncer)).getConnection()) {
      connection.setAutoCommit(false);
      execute(
          connection,
          "set transaction isolation level serializable",
          "set local work_mem = '7MB'",
          "select pg_advisory_xact_lock(7)",
          "insert into t values (1)");
      assertThat(string(connection, "show work_mem")).isEqualTo("7MB");
      failure(() -> execute(connection, "select 1/0"));
      failure(connection::commit);
    }
    assertThat(stored()).isEmpty();
    assertTheServerSessionIsUntouched(bouncer);
  }

  @ParameterizedTest
  @EnumSource(PgBouncer.Mode.class)
  void eachUserKeepsTheirIdentityAndABadLoginHarmsNobody(PgBouncer.Mode mode) throws Exception {
    CisternDataSource pool = pool(url(bouncer(mode, 10)), "connectionTimeout=10m");
    for (int i = 0; i < 5; i++) {
      String wrong = "wrong" + i;
      result(inBackground(() -> failure(() -> pool.getConnection(ROLE, wrong))));
      assertThat(figure(pool, Figure.BREAKER_OPEN)).isZero();
    }
    try (Connection connection = pool.getConnection(ROLE, "secret")) {
      assertThat(string(connection, "select session_user")).isEqualTo(ROLE);
      assertThat(ask(pool, "select session_user")).isEqualTo("postgres");
    }
  }

  @Test
  void theManualShowsTheConfigurationThatIsTested() throws Exception {
    assertThat(Files.readString(Path.of("../docs/scaling.md"))).contains(PgBouncer.configuration());
  }

  private static void assertTheServerSessionIsUntouched(PgBouncer bouncer) throws SQLException {
    try (Connection stranger = bouncer.connect(DATABASE)) {
      String query =
          "select concat_ws(' ', current_setting('work_mem'), current_schema, current_setting('transaction_isolation'), pg_my_temp_schema(), (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()))";
      assertThat(string(stranger, query)).isEqualTo("4MB public read committed 0 0");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"sessionReset=auto", "sessionReset=never", "poolMode=transaction"})
  void aContextIsRefusedWhereItWouldReachOtherClients(String setting) throws Exception {
    CisternDataSource pool = pool(url(bouncer(PgBouncer.Mode.TRANSACTION, 1)), setting);
    for (SessionContext context :
        List.of(TenantFixture.tenant("a"), SessionContext.empty().withSchema("other"))) {
      assertThat(failure(() -> TenantFixture.ask(pool, context, "select 1")).getMessage())
          .contains("session context", "proxyMode=session");
    }
    assertThat(ask(pool, "select current_setting('app.tenant', true) is null")).isEqualTo("t");
  }

  @Test
  void aContextWorksBehindItsSessionMode() throws Exception {
    CisternDataSource pool =
        pool(url(bouncer(PgBouncer.Mode.SESSION, 1)), "proxyMode=session", "maxPoolSize=1");
    String query = "select current_user || current_setting('application_name')";
    String fresh = ask(pool, query);
    SessionContext context =
        SessionContext.empty().withRole(ROLE).withSetting("application_name", "mine");
    assertThat(TenantFixture.ask(pool, context, query)).isEqualTo(ROLE + "mine");
    assertThat(ask(pool, query)).isEqualTo(fresh);
  }
}
