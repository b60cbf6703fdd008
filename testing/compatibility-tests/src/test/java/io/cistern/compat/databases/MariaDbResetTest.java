package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The reset on MariaDB, with its driver's options. */
@Tag("full")
class MariaDbResetTest extends MySqlFamilyResetSuite {
  private static final String STATE =
      """
      select concat(variable_name, '=', quote(session_value)) from information_schema.system_variables
        where variable_scope = 'SESSION'
      union all select concat('@', variable_name, '=', variable_value) from information_schema.user_variables
      union all select concat_ws(' ', 'session', connection_id(), current_role(), database(), is_free_lock('mine'))
      order by 1
      """;

  MariaDbResetTest() {
    super(MariaDbEngine.SHARED);
  }

  @Override
  String stateQuery() {
    return STATE;
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "set sql_mode = 'ANSI_QUOTES', time_zone = '+05:00', foreign_key_checks = 0",
        "/*!40101 set session max_statement_time = 500 */",
        "set session transaction isolation level serializable, read only",
        "set names utf8mb4 collate utf8mb4_bin",
        "select @mine := 1",
        "select get_lock('mine', 0)",
        "use mysql"
      })
  void sqlIsUndoneAndTheDriversSetUpIsKept(String sql) throws SQLException {
    String options =
        "&sessionVariables=wait_timeout=4321,@fromUrl=1&transactionIsolation=READ-COMMITTED"
            + "&connectionCollation=utf8mb4_unicode_ci&socketTimeout=123000"
            + "&connectionTimeZone=+03:00&forceConnectionTimeZoneToSession=true";
    assertUndone(start(settings().url(url() + options)), c -> Sql.execute(c, sql));
    assertUndone(start(settings()), c -> Sql.execute(c, sql));
  }

  @Test
  void jdbcCallsAndUnwrapAreUndone() throws SQLException {
    CisternDataSource pool = start(settings().isolation("read-committed"));
    assertUndone(pool, c -> c.setCatalog("mysql"));
    assertUndone(pool, c -> c.setClientInfo("ApplicationName", "mine"));
    assertUndone(pool, c -> c.setNetworkTimeout(Runnable::run, 99_000));
    assertUndone(
        pool,
        c -> {
          Connection driver = c.unwrap(org.mariadb.jdbc.Connection.class);
          driver.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
          driver.setCatalog("mysql");
          Sql.execute(driver, "set @mine = 1");
        });
  }

  @Test
  void theAccountsRoleAndTimeLimitComeBack() throws SQLException {
    admin(engine.setUser(database, "carol", "sample-password"));
    admin(
        "create role clerk, `senior ``clerk```",
        "grant clerk to carol",
        "grant `senior ``clerk``` to carol",
        "alter user carol with max_statement_time 90");
    CisternDataSource plain = start(settings().user("carol").password("sample-password"));
    assertUndone(plain, c -> Sql.execute(c, "set role clerk"));
    admin("set default role `senior ``clerk``` for carol");
    plain.control().retireAll();
    assertUndone(plain, c -> Sql.execute(c, "set role clerk"));
  }

  @Test
  void schemaAndReadOnlyHoldBeforeAndAfterAReset() throws SQLException {
    CisternDataSource pool =
        start(settings().url(engine.url(relay.port(), "")).schema(database).readOnly(true));
    assertUndone(pool, c -> Sql.execute(c, "use mysql", "set session transaction read write"));
    try (Connection connection = pool.getConnection()) {
      assertThat(connection.getCatalog()).isEqualTo(database);
      assertThatThrownBy(() -> insert(connection, 1)).hasMessageContaining("READ ONLY");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"mariadb:", "mariadb:sequential:"})
  void aSessionThatOnlyTheDriverCanSetUpIsReplaced(String scheme) throws SQLException {
    String url = url().replace("mariadb:", scheme) + "&initSql=set @a = 'driver'";
    CisternDataSource pool = start(settings().url(url));
    try (Connection first = pool.getConnection()) {
      Sql.execute(first, "set @a = 'mine'");
    }
    assertThat(pool.<String>withConnection(c -> Sql.string(c, "select @a"))).isEqualTo("driver");
  }
}
