package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGStatement;
import org.postgresql.jdbc.AutoSave;
import org.postgresql.jdbc.PgConnection;

/** One borrower and the next, on a pool of one. */
class HygieneTest extends PoolFixture {
  private static final String GUEST = createRole("guest");
  private static final String INIT_SQL = "initSql=set lock_timeout = '77s'";

  // A view, so that looking at the session is not itself a reason to reset it.
  @BeforeEach
  void createObjects() {
    admin(
        "create sequence numbers",
        "create table serials(id serial)",
        "create function hidden() returns text language sql as $$ select set_config('work_mem', '7MB', false) $$",
        "create function reported() returns text language sql as $$ select set_config('TimeZone', 'Asia/Tokyo', false) $$",
        """
        create view state as
          select name || '=' || setting from pg_settings where name not like 'plpgsql.%'
          union all select current_user || ' for ' || session_user
          union all select 'tenant ' || coalesce(current_setting('app.tenant', true), '')
          union all select 'table ' || relname from pg_class where relnamespace = pg_my_temp_schema()
          union all select 'function ' || proname from pg_proc where pronamespace = pg_my_temp_schema()
          union all select 'channel ' || pg_listening_channels()
          union all select 'cursor ' || name from pg_cursors where name <> ''
          union all select 'prepared ' || name from pg_prepared_statements where from_sql
          union all select 'lock ' || mode from pg_locks where pid = pg_backend_pid() and mode <> 'AccessShareLock' and locktype <> 'virtualxid'
          union all select 'row ' || id from t
        """,
        "grant select on state to public");
  }

  static Stream<Named<Use>> changes() {
    Stream<Named<Use>> bySql =
        Stream.of(
                "SET search_path = other",
                "SET ROLE " + GUEST,
                "set session authorization " + GUEST,
                "SET statement_timeout = '9s'",
                "set time zone 'Asia/Tokyo'",
                "set schema 'other'",
                "set app.tenant = 'a'",
                "set application_name = 'mine'",
                "set session characteristics as transaction isolation level serializable, read only",
                "reset lock_timeout",
                "reset all",
                "discard all",
                " /* a /* nested */ comment */ -- and a line\r\n\tsEt\nwork_mem='7MB'",
                "select ';'; select $x$ ' $x$; set work_mem = '7MB'",
                "select E'\\''; set work_mem = '7MB'",
                "begin; set work_mem = '7MB'; commit",
                "select set_config('app.tenant', 'a', false)",
                "select pg_catalog . \"set_config\" /**/ ('role', '" + GUEST + "', false)",
                "select U&\"set\\005fconfig\"('work_mem', '7MB', false)",
                "select set_config('app.tenant', 'a', true and false)",
                "update pg_settings set setting = '7000' where name = 'work_mem'",
                "do $$ begin execute 'se' || 't work_mem = 7000'; end $$",
                "select reported()",
                "create temporary table scratch(id int)",
                "CREATE LOCAL TEMP TABLE scratch AS SELECT 1",
                "create table pg_temp.scratch()",
                "create table \"pg_temp\".scratch()",
                "select 1 as id into temp scratch",
                "with one as (select 1) select * into pg_temp.scratch from one",
                "explain analyze create temp table scratch as select 1",
                "create or replace temp view scratch as select 1",
                "create temp sequence scratch",
                "create function pg_temp.f() returns int language sql as 'select 1'",
                "LISTEN news",
                "prepare mine as select 1",
                "declare mine cursor with hold for select 1",
                "select pg_advisory_lock(7)",
                "select * from PG_TRY_ADVISORY_LOCK_SHARED(7, 8)",
                "begin; insert into t values (1)",
                "start transaction; lock table t")
            .map(sql -> named(sql, c -> execute(c, sql)));
    Stream<Named<Use>> byJdbc =
        Stream.of(
            named("setSchema", c -> c.setSchema("other")),
            named("setReadOnly", c -> c.setReadOnly(true)),
            named("isolation", c -> c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE)),
            named("holdability", c -> c.setHoldability(ResultSet.HOLD_CURSORS_OVER_COMMIT)),
            named("network timeout", c -> c.setNetworkTimeout(Runnable::run, 77_000)),
            named("client info", c -> c.setClientInfo("ApplicationName", "mine")),
            named("all client info", c -> c.setClientInfo(new Properties())),
            named("type map", c -> c.setTypeMap(new HashMap<>(Map.of("a", String.class)))),
            named("type map in place", c -> c.getTypeMap().put("a", String.class)),
            named("prepared SET", c -> c.prepareStatement("set work_mem = '7MB'").execute()),
            named("call escape", c -> c.prepareCall("{call pg_advisory_lock(7)}").execute()),
            named("batch", HygieneTest::setInABatch),
            named("uncommitted insert", c -> inTransaction(c, "insert into t values (1)")),
            named("failed transaction", c -> failure(() -> inTransaction(c, "select 1/0"))),
            named(
                "lock, then an error",
                c -> failure(() -> execute(c, "select pg_advisory_lock(7); select 1/0"))),
            named(
                "committed SET, then an open transaction",
                c ->
                    inTransaction(c, "set work_mem = '7MB'", "commit", "insert into t values (1)")),
            named(
                "warning on the connection",
                c -> c.setClientInfo("Unknown", "makes the driver warn")),
            named("unwrapped SQL", c -> execute(driver(c), "set role " + GUEST, "listen news")),
            named("unwrapped insert", c -> inTransaction(driver(c), "insert into t values (1)")),
            named("unwrapped read-only", c -> driver(c).setReadOnly(true)),
            named("unwrapped timeout", c -> driver(c).setNetworkTimeout(Runnable::run, 77_000)),
            named("unwrapped threshold", c -> driver(c).setPrepareThreshold(1)),
            named("unwrapped fetch size", c -> driver(c).setDefaultFetchSize(7)),
            named("unwrapped autosave", c -> driver(c).setAutosave(AutoSave.ALWAYS)),
            named("unwrapped close", c -> driver(c).close()),
            named("unfinished COPY", c -> driver(c).getCopyAPI().copyIn("copy t from stdin")),
            named(
                "unwrapped statement",
                c ->
                    ((Statement) c.createStatement().unwrap(PGStatement.class))
                        .execute("listen a")));
    return Stream.concat(bySql, byJdbc);
  }

  @ParameterizedTest
  @MethodSource("changes")
  void theNextBorrowerSeesAFreshSession(Use change) throws Exception {
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      try (CisternDataSource pool = pool("maxPoolSize=1", INIT_SQL, mode, "validationTimeout=1s")) {
        List<String> fresh = pool.withConnection(HygieneTest::state);
        assertThat(fresh).contains("lock_timeout=77000");
        try (Connection connection = pool.getConnection()) {
          change.on(connection);
        }
        assertThat(pool.withConnection(HygieneTest::state)).as(mode).isEqualTo(fresh);
      }
    }
  }

  @Test
  void aResetRestoresTheConfiguredStateOnTheSameConnection() throws Exception {
    CisternDataSource pool =
        pool(
            "maxPoolSize=1",
            "initSql=set role "
                + GUEST
                + "; create temp table kept(id int); set app.tenant = 'pool'",
            "schema=other",
            "isolation=repeatable_read",
            "readOnly=true");
    long pid = pid(pool);
    List<String> fresh = pool.withConnection(HygieneTest::state);
    assertThat(fresh)
        .contains("table kept", "tenant pool", "transaction_isolation=repeatable read")
        .contains("schema other", "read-only true", GUEST + " for postgres");
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(false);
      connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
      execute(connection, "insert into kept values (1)", "reset role", "reset all");
    }
    assertThat(pool.withConnection(HygieneTest::state)).isEqualTo(fresh);
    assertThat(ask(pool, "select count(*) from kept")).isEqualTo("0");
    assertThat(pid(pool)).isEqualTo(pid);
  }

  @Test
  void anAdvisoryLockIsFreeOnceCloseReturns() throws Exception {
    run(pool("maxPoolSize=1"), "select pg_advisory_lock(7)", "select pg_advisory_lock(7)");
    assertThat(POSTGRES.string(DATABASE, "select pg_try_advisory_lock(7)")).isEqualTo("t");
  }

  @ParameterizedTest
  @ValueSource(strings = {"select nextval('numbers')", "insert into serials default values"})
  void theNextBorrowerCannotReadTheLastSequenceValue(String advance) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    run(pool, advance);
    assertThat(failure(() -> run(pool, "select lastval()")).getSQLState()).isEqualTo("55000");
  }

  @Test
  void notificationsForOneBorrowerDoNotReachTheNext() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    run(pool, "listen news", "notify news, 'private'");
    try (Connection next = pool.getConnection()) {
      assertThat(driver(next).getNotifications()).isNullOrEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "auto, select hidden(), 7MB",
    "always, select hidden(), 4MB",
    "never, set work_mem = '7MB', 7MB"
  })
  void sessionResetDecidesWhatIsUndoneButTransactionsAlwaysAre(
      String reset, String sql, String seen) throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "sessionReset=" + reset);
    run(pool, sql, "begin", "insert into t values (1)");
    assertThat(ask(pool, "show work_mem")).isEqualTo(seen);
    assertThat(ask(pool, "select count(*) from t")).isEqualTo("0");
  }

  @Test
  void aConnectionWhoseResetFailsIsClosed() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1", "initSql=table serials");
    long pid = pid(pool);
    try (Connection connection = pool.getConnection()) {
      execute(connection, "drop table serials", "listen news");
    }
    awaitFigure(pool, Figure.CLOSED_UNCLEAN, 1);
    admin("create table serials()");
    eventually(() -> assertThat(pid(pool)).isNotEqualTo(pid));
  }

  @Test
  void theDriversPreparedStatementsSurviveBorrowsAndResets() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    for (int i = 0; i < 20; i++) {
      try (Connection connection = pool.getConnection();
          PreparedStatement statement = connection.prepareStatement("select ?::int as marker")) {
        statement.setInt(1, i);
        statement.execute();
        execute(connection, "set work_mem = '7MB'", "prepare mine as select 1");
      }
    }
    awaitFigure(pool, Figure.RESETS, 20);
    String uses =
        "select generic_plans + custom_plans from pg_prepared_statements where statement like '%marker'";
    assertThat(Long.parseLong(ask(pool, uses))).isGreaterThanOrEqualTo(15);
  }

  @Test
  void closingAHandleStopsItsRunningQuery() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    Connection connection = hold(pool, 1).get(0);
    execute(connection, "insert into t values (1)");
    Future<SQLException> query =
        inBackground(() -> failure(() -> execute(connection, "select pg_sleep(100)")));
    awaitSleepers(1);
    connection.close();
    result(query);
    awaitSleepers(0);
    assertThat(ask(pool, "select count(*) from t, pg_sleep(0.1)")).isEqualTo("0");
  }

  private static List<String> state(Connection c) throws SQLException {
    List<String> state = new ArrayList<>();
    state.add("warnings " + c.getWarnings());
    state.addAll(strings(c, "select * from public.state"));
    state.add("autocommit " + c.getAutoCommit());
    state.add("read-only " + c.isReadOnly());
    state.add("isolation " + c.getTransactionIsolation());
    state.add("schema " + c.getSchema());
    state.add("holdability " + c.getHoldability());
    state.add("network timeout " + c.getNetworkTimeout());
    state.add("client info " + c.getClientInfo());
    state.add("type map " + c.getTypeMap());
    try (PreparedStatement statement = c.prepareStatement("select 1")) {
      state.add("fetch size " + statement.getFetchSize());
    }
    state.add("driver " + driver(c).getPrepareThreshold() + " " + driver(c).getAutosave());
    return state;
  }

  private static PgConnection driver(Connection connection) throws SQLException {
    return connection.unwrap(PgConnection.class);
  }

  private static void inTransaction(Connection connection, String... sql) throws SQLException {
    connection.setAutoCommit(false);
    execute(connection, sql);
  }

  private static void setInABatch(Connection connection) throws SQLException {
    Statement statement = connection.createStatement();
    statement.addBatch("set work_mem = '7MB'");
    statement.addBatch("delete from t");
    statement.executeBatch();
  }
}
