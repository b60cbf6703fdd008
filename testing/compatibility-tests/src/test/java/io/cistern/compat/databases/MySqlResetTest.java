package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;

import com.mysql.cj.jdbc.JdbcConnection;
import io.cistern.CisternDataSource;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The reset on MySQL, with its driver's options. */
@Tag("full")
class MySqlResetTest extends MySqlFamilyResetSuite {
  private static final String CACHING = "&useServerPrepStmts=true&cachePrepStmts=true";

  MySqlResetTest() {
    super(MySqlEngine.SHARED);
  }

  @Override
  String stateQuery() {
    return """
        select concat(variable_name, '=', variable_value) from performance_schema.session_variables
          where variable_name not in ('timestamp', 'statement_id')
        union all select concat_ws(' ', 'session', connection_id(), current_role(), database(),
          is_free_lock('mine'), hex('é'))
        """;
  }

  @Test
  void sqlIsUndoneAndTheDriversSetUpIsKept() throws SQLException {
    String options =
        "&sessionVariables=lock_wait_timeout=4321,sql_mode='',@fromUrl=1&interactiveClient=true"
            + "&connectionCollation=latin1_german1_ci&characterSetResults=UTF-8&socketTimeout=123000"
            + "&connectionTimeZone=%2B03:00&forceConnectionTimeZoneToSession=true";
    CisternDataSource plain = start(settings());
    CisternDataSource tuned = start(settings().url(url() + options));
    for (String sql :
        new String[] {
          "set sql_mode = 'ANSI_QUOTES', time_zone = '+05:00', foreign_key_checks = 0",
          "/*!80000 set session max_execution_time = 500000 */",
          "set session transaction isolation level serializable, read only",
          "set autocommit = 0",
          "set names utf8mb4 collate utf8mb4_bin",
          "do get_lock('mine', 0)",
          "use information_schema"
        }) {
      assertUndone(plain, c -> Sql.execute(c, sql));
      assertUndone(tuned, c -> Sql.execute(c, sql));
    }
    assertThat(tuned.<Long>withConnection(c -> Sql.number(c, "select @fromUrl"))).isEqualTo(1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "lock tables item read",
        "flush tables with read lock",
        "flush tables item for export",
        "lock instance for backup",
        "handler item open"
      })
  void aLockIsFreeWhenCloseReturns(String sql) throws SQLException {
    admin(engine.setUser(database, "keeper", "sample-password"));
    admin("grant reload, backup_admin on *.* to keeper");
    CisternDataSource pool = start(settings().user("keeper").password("sample-password"));
    long session;
    try (Connection first = pool.getConnection()) {
      session = sessionOf(first);
      Sql.execute(first, sql);
    }
    admin("set lock_wait_timeout = 1", "alter table item add column n int");
    assertThat(pool.withConnection(this::sessionOf)).isEqualTo(session);
  }

  @Test
  void jdbcCallsAreUndone() throws SQLException {
    CisternDataSource pool = start(settings().isolation("read-committed"));
    assertUndone(pool, c -> c.setCatalog("information_schema"));
    assertUndone(pool, c -> c.setReadOnly(true));
    assertUndone(pool, c -> c.setClientInfo("ApplicationName", "mine"));
    assertUndone(pool, c -> c.setNetworkTimeout(Runnable::run, 99_000));
  }

  @Test
  void whatWasDoneToTheUnwrappedDriverIsNotInherited() throws SQLException {
    admin(engine.setUser(database, "frank", "sample-password"));
    CisternDataSource pool = start(settings());
    try (Connection first = pool.getConnection()) {
      first.unwrap(JdbcConnection.class).changeUser("frank", "sample-password");
    }
    assertThat(pool.<String>withConnection(c -> Sql.string(c, engine.userQuery())))
        .isEqualTo(engine.user());
  }

  @Test
  void theAccountsRolesComeBack() throws SQLException {
    admin(engine.setUser(database, "carol", "sample-password"));
    String roles = "clerk, `senior ``clerk```";
    admin("create role " + roles, "grant " + roles + " to carol");
    CisternDataSource pool = start(settings().user("carol").password("sample-password"));
    assertUndone(pool, c -> Sql.execute(c, "set role clerk"));
    admin("set default role all to carol");
    pool.control().retireAll();
    assertUndone(pool, c -> Sql.execute(c, "set role clerk"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "&useLocalSessionState=true", "&databaseTerm=SCHEMA"})
  void thePoolsSettingsHoldBeforeAndAfterAReset(String options) throws SQLException {
    CisternDataSource pool =
        start(
            settings()
                .url(engine.url(relay.port(), "") + options)
                .schema(database)
                .isolation("read-committed")
                .readOnly(true));
    assertUndone(
        pool, c -> Sql.execute(c, "use information_schema", "set session transaction read write"));
    String query =
        "select concat_ws(' ', database(), @@transaction_isolation, @@transaction_read_only)";
    assertThat(pool.<String>withConnection(c -> Sql.string(c, query)))
        .isEqualTo(database + " READ-COMMITTED 1");
  }

  @Test
  void aSessionThatOnlyALoginCanSetUpIsReplaced() throws SQLException {
    admin("set global init_connect = 'set @a = 1'");
    try {
      CisternDataSource pool = start(settings());
      pool.withConnection(c -> Sql.string(c, "select @a := 2"));
      assertThat(pool.<Long>withConnection(c -> Sql.number(c, "select @a"))).isEqualTo(1);
    } finally {
      admin("set global init_connect = ''");
    }
  }

  @Test
  void aCachedStatementKeepsNoBatchAndNoLimitOfItsLastBorrower() throws SQLException {
    CisternDataSource pool = start(settings().url(url() + CACHING));
    String sql = "insert into item values (?)";
    try (Connection first = pool.getConnection();
        PreparedStatement statement = first.prepareStatement(sql)) {
      statement.setMaxRows(9);
      statement.setQueryTimeout(70);
      statement.setFetchSize(5);
      statement.setInt(1, 1);
      statement.addBatch();
    }
    try (Connection next = pool.getConnection();
        PreparedStatement statement = next.prepareStatement(sql)) {
      statement.setInt(1, 2);
      statement.addBatch();
      statement.executeBatch();
      assertThat(items()).containsExactly("2");
      assertThat(statement.getMaxRows()).isZero();
      assertThat(statement.getQueryTimeout()).isZero();
      assertThat(statement.getFetchSize()).isZero();
      String prepares =
          "select variable_value from performance_schema.session_status"
              + " where variable_name = 'Prepared_stmt_count'";
      assertThat(Sql.number(next, prepares)).isPositive();
    }
  }
}
