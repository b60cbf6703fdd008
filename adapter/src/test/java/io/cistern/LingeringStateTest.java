package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import io.cistern.testkit.Relay;
import java.io.ByteArrayInputStream;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.PGStatement;

/** Settings stay on a connection between loans, and nobody but their owner ever sees them. */
class LingeringStateTest extends TenantFixture {
  private static final String FRESH = ROLE + "|\"$user\", public||read committed||4MB";

  /** Each way to leave settings behind. */
  private static List<Use> leavers(CisternDataSource pool) {
    return List.of(
        c -> setBySql(c, "app.tenant", "a"),
        c -> execute(c, "set app.tenant = 'a'", "SET app.who TO x;", "set work_mem = '7MB'"),
        c -> execute(c, "set search_path to other, public"),
        c -> {
          c.setSchema("other");
          c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
          execute(c, "select 1");
        },
        c -> {
          c.close();
          ask(pool, tenant("a").withRole(ANNA).withSchema("other"), STATE);
        });
  }

  interface Look {
    String at(Connection connection) throws Exception;
  }

  static Stream<Named<Look>> firstCalls() {
    return Stream.of(
        named("a query", c -> string(c, STATE)),
        named("the driver's connection", c -> string(driver(c), STATE)),
        named(
            "the driver's statement",
            c -> {
              Statement own = (Statement) c.createStatement().unwrap(PGStatement.class);
              return string(own.getConnection(), STATE);
            }),
        named("a savepoint", c -> afterRollback(c, Connection::setSavepoint)),
        named("metadata", c -> afterRollback(c, own -> own.getMetaData().getSchemas())),
        named("a begin in SQL", c -> after(c, "begin", "rollback")),
        named("a setting that is rolled back", c -> afterRollback(c, LingeringStateTest::setB)),
        named(
            "a schema that is rolled back",
            c ->
                afterRollback(
                    c,
                    own -> {
                      execute(own, "select 1");
                      own.setSchema("public");
                    })),
        named(
            "a large object as a parameter",
            c -> {
              c.setAutoCommit(false);
              c.prepareStatement("select ?").setBlob(1, new ByteArrayInputStream(new byte[1]));
              return string(c, STATE);
            }),
        named(
            "a setting whose parameter is missing",
            c -> {
              failure(c.prepareStatement("select set_config('app.tenant', ?, false)")::execute);
              return string(c, STATE);
            }),
        named(
            "a setting that is refused",
            c -> {
              failure(() -> execute(c, "set work_mem = plenty"));
              return string(c, STATE);
            }),
        named(
            "a setting in an empty batch",
            c -> {
              c.prepareStatement("set app.tenant = 'b'").executeBatch();
              return string(c, STATE);
            }),
        named(
            "a setting made from the old one",
            c ->
                after(
                    c, "select set_config('app.who', current_setting('app.tenant', true), false)")),
        named("a local setting", c -> after(c, "set local app.tenant = 'b'")));
  }

  @ParameterizedTest
  @MethodSource("firstCalls")
  void whateverABorrowerDoesFirstItSeesAFreshSession(Look look) throws Exception {
    for (String mode : List.of("session", "transaction")) {
      CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
      for (Use leaver : leavers(pool)) {
        try (Connection connection = pool.getConnection()) {
          leaver.on(connection);
        }
        try (Connection connection = pool.getConnection()) {
          assertThat(look.at(connection)).as(mode).isEqualTo(FRESH);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aBorrowerThatOverwritesOneSettingKeepsThatAndLosesTheOthers(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    for (Use leaver : leavers(pool)) {
      try (Connection connection = pool.getConnection()) {
        leaver.on(connection);
      }
      try (Connection connection = pool.getConnection()) {
        setB(connection);
        assertThat(string(connection, STATE)).isEqualTo(FRESH.replace("||read", "|b|read"));
      }
    }
    assertThat(figure(pool, Figure.RESETS)).isZero();
  }

  @Test
  void aSettingThatRanCountsEvenIfTheDriverComplainsOfItsResult() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    run(pool, "set app.tenant = 'a'");
    try (Connection connection = pool.getConnection()) {
      failure(() -> connection.createStatement().executeQuery("set app.tenant = 'b'"));
      assertThat(string(connection, STATE)).contains("|b|");
    }
    assertThat(ask(pool, STATE)).isEqualTo(FRESH);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"set search_path to public", "select public.hidden()", "reset all; select 1"})
  void aSetterHoldsAgainAfterSqlHasChangedTheSameSetting(String sql) throws Exception {
    admin(
        "create function hidden() returns text language sql as $$ select set_config('search_path', 'public', false) $$");
    try (Connection connection = ordinaryPool("maxPoolSize=1").getConnection()) {
      connection.setSchema("other");
      execute(connection, sql);
      assertThat(connection.getSchema()).isEqualTo("public");
      connection.setSchema("other");
      assertThat(connection.getSchema()).isEqualTo("other");
    }
  }

  @Test
  void aSetterLeavesTheRoleThatTheBorrowersSqlHasTaken() throws Exception {
    try (Connection connection = ordinaryPool().getConnection(NONE.withRole(ANNA))) {
      execute(connection, "set role " + BERT);
      connection.setSchema("other");
      connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      assertThat(string(connection, STATE)).isEqualTo(BERT + "|other||serializable||4MB");
    }
  }

  @Test
  void aPreparedStatementFollowsTheSchemaOfEachBorrower() throws Exception {
    admin(
        "create view public.v as select 1 as n",
        "create view other.v as select 'two'::text as s, 2 as n",
        "grant select on public.v, other.v to public");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "driverProperties=prepareThreshold=1");
    for (int i = 0; i < 6; i++) {
      try (Connection c = pool.getConnection(i % 2 == 0 ? NONE : NONE.withSchema("other"))) {
        c.setAutoCommit(false);
        assertThat(numberInV(c)).isEqualTo(1 + i % 2);
        c.commit();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRolesPlansAreNotInheritedEvenIfAnErrorPutTheRoleInDoubt(boolean error) throws Exception {
    closeLater(() -> admin("drop schema " + ANNA + " cascade"));
    admin(
        "create schema authorization " + ANNA,
        "create view public.v as select 1 as n",
        "create view " + ANNA + ".v as select 'two'::text as s, 2 as n",
        "grant select on public.v, " + ANNA + ".v to public");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "driverProperties=prepareThreshold=1");
    try (Connection connection = pool.getConnection(NONE.withRole(ANNA))) {
      assertThat(numberInV(connection)).isEqualTo(2);
      if (error) {
        failure(() -> execute(connection, "misspelt"));
      }
    }
    assertThat(pool.inTransaction(LingeringStateTest::numberInV)).isEqualTo(1);
  }

  private static int numberInV(Connection connection) throws SQLException {
    try (PreparedStatement query = connection.prepareStatement("select * from v")) {
      ResultSet row = query.executeQuery();
      assertThat(row.next()).isTrue();
      return row.getInt("n");
    }
  }

  /**
   * Once its library is loaded, the first needs a superuser, and the second is no setting at all.
   */
  @ParameterizedTest
  @CsvSource({"plpgsql.variable_conflict, session", "plpgsql.mine, transaction"})
  void aSettingThatOnlyAResetCanUndoFailsNoLaterBorrower(String name, String mode)
      throws Exception {
    admin("create function one() returns int language plpgsql as 'begin return 1; end'");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    run(pool, "set " + name + " = use_column", "set work_mem = '7MB'", "select one()");
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      connection.setClientInfo("ApplicationName", "mine");
      connection.setAutoCommit(false);
      assertThat(string(connection, STATE)).isEqualTo(FRESH);
      assertThat(string(connection, "show transaction_read_only")).isEqualTo("on");
      assertThat(string(connection, "show application_name")).isEqualTo("mine");
      assertThat(string(connection, "select now() < statement_timestamp()")).isEqualTo("t");
    }
  }

  @Test
  void aContextsSchemaIsCheckedEvenIfASetterLeftItOnTheConnection() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    try (Connection connection = pool.getConnection()) {
      connection.setSchema("absent");
      execute(connection, "select 1");
    }
    assertThat(failure(() -> pool.getConnection(NONE.withSchema("absent"))).getSQLState())
        .isEqualTo("3F000");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aTableMadeInTheTemporarySchemaIsNotInherited(boolean byContext) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    SessionContext context = byContext ? NONE.withSetting("search_path", "PG_TEMP, public") : NONE;
    for (int borrow = 0; borrow < 2; borrow++) {
      try (Connection connection = pool.getConnection(context)) {
        if (!byContext) {
          connection.setSchema("pg_temp");
        }
        execute(connection, "create table scratch()");
      }
    }
    assertThat(ask(pool, "select to_regclass('scratch') is null")).isEqualTo("t");
  }

  @Test
  void theValidationQueryRunsAsThePoolsOwnUser() throws Exception {
    admin("create table own()", "grant select on own to " + ROLE);
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=1", "validationQuery=table own", "validateAfterIdle=0");
    for (int borrow = 0; borrow < 2; borrow++) {
      assertThat(ask(pool, NONE.withRole(ANNA).withSchema("other"), STATE)).startsWith(ANNA);
    }
    assertThat(figure(pool, Figure.FAILED_VALIDATIONS)).isZero();
  }

  @Test
  void aTradeOfConnectionsIsOneBorrowAndKeepsWhatTheHandleHasSet() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=2", "validateAfterIdle=10m");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
    Set<String> homes = new HashSet<>();
    for (int i = 0; i < 6; i++) {
      try (Connection connection = pool.getConnection()) {
        connection.setAutoCommit(false);
        connection.setSchema(i % 2 == 0 ? "public" : "other");
        execute(connection, "insert into public.t values (" + i + ")");
        homes.add(connection.getSchema() + pid(connection));
      }
    }
    assertThat(homes).hasSize(2);
    assertThat(stored()).isEmpty();
    assertThat(figure(pool, Figure.BORROWS)).isEqualTo(6);
    assertThat(figure(pool, Figure.PHYSICAL_IN_USE)).isZero();
  }

  @Test
  void closeDoesNotWaitForAResetAndTheNextBorrowerDoes() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "validationTimeout=1m");
    long pid = pid(pool);
    Relay.Trigger reset = relay.holdBefore("RESET ALL");
    promptly(() -> pool.withConnection(c -> after(c, "do $$ begin set work_mem = '7MB'; end $$")));
    reset.await();
    assertThat(figure(pool, Figure.PHYSICAL_IN_USE)).isZero();
    Future<String> next = inBackground(() -> ask(pool, STATE));
    awaitFigure(pool, Figure.WAITING, 1);
    relay.heal();
    assertThat(result(next)).isEqualTo(FRESH);
    assertThat(pid(pool)).isEqualTo(pid);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select pg_advisory_lock(7)",
        "do $$ begin perform pg_advisory_lock(7); end $$",
        "listen news; begin; lock table t"
      })
  void closeWaitsUntilTheLocksAreFree(String sql) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "validationTimeout=1m");
    Connection connection = pool.getConnection();
    execute(connection, sql);
    Relay.Trigger cleaning = relay.holdBefore(sql.contains("begin;") ? "ROLLBACK" : "RESET ALL");
    Future<Long> locks =
        inBackground(
            () -> {
              connection.close();
              return POSTGRES.number(
                  DATABASE,
                  "select count(*) from pg_locks where objid = 7 or relation = 't'::regclass");
            });
    cleaning.await();
    letPass(100);
    relay.heal();
    assertThat(result(locks)).isZero();
  }

  @Test
  void aResetThatHangsInTheBackgroundCostsOnlyItsConnection() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "validationTimeout=1s");
    Connection connection = pool.getConnection();
    Connection own = driver(connection);
    Future<SQLException> stray =
        inBackground(() -> failure(() -> execute(own, "select pg_sleep(100)")));
    awaitSleepers(1);
    connection.close();
    result(stray);
    eventually(() -> assertThat(ask(pool, STATE)).isEqualTo(FRESH));
    assertThat(figure(pool, Figure.CLOSED_UNCLEAN)).isEqualTo(1);
  }

  private static void setB(Connection connection) throws SQLException {
    setBySql(connection, "app.tenant", "b");
  }

  private static String after(Connection connection, String... sql) throws SQLException {
    execute(connection, sql);
    return string(connection, STATE);
  }

  private static String afterRollback(Connection connection, Use first) throws Exception {
    connection.setAutoCommit(false);
    first.on(connection);
    connection.rollback();
    return string(connection, STATE);
  }

  private static Connection driver(Connection connection) throws SQLException {
    return (Connection) connection.unwrap(PGConnection.class);
  }
}
