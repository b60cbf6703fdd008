package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.NamedXid;
import io.cistern.testkit.PgBouncer;
import jakarta.resource.spi.ManagedConnection;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.List;
import java.util.Map;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * PgBouncer's transaction mode with a default URL. All clients share one session, which must be
 * untouched after each test.
 */
@Tag("full")
class SharedSessionTest extends RoleFixture {
  private static final String ISOLATION = "show transaction_isolation";
  private static final String SESSION =
      """
      select concat_ws(' ', current_user = session_user, current_setting('work_mem'),
        current_setting('transaction_isolation'), current_setting('transaction_read_only'),
        (select count(*) from pg_class where relnamespace = pg_my_temp_schema()),
        (select count(*) from pg_prepared_statements),
        (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()))
      """;

  private final PgBouncer bouncer =
      closeLater(
          PgBouncer.start(
              POSTGRES,
              PgBouncer.Mode.TRANSACTION,
              Map.of(ROLE, PASSWORD),
              Map.of("default_pool_size", "1")));
  private final String url = "url=" + bouncer.url(DATABASE);

  @BeforeEach
  void createProcedure() {
    admin(
        """
        create procedure messy(n int, inout twice int) language plpgsql as $$ begin
          insert into t values (n);
          perform set_config('work_mem', '7MB', false), pg_advisory_lock(7);
          execute 'prepare leftover as select 1';
          twice := 2 * n;
          perform 1 / n;
        end $$
        """);
  }

  @AfterEach
  void theSharedSessionIsUntouched() throws SQLException {
    String plain = bouncer.url(DATABASE) + "?prepareThreshold=0";
    try (Connection stranger = DriverManager.getConnection(plain, ROLE, PASSWORD)) {
      assertThat(string(stranger, SESSION)).isEqualTo("t 4MB read committed off 0 0 0");
    }
  }

  @ParameterizedTest
  @EnumSource(mode = EnumSource.Mode.EXCLUDE, names = "HIDING")
  void aPreparedStatementRunsOftenOnTwoHandles(Way way) throws Exception {
    CisternDataSource pool = ordinaryPool("url=" + way.url(bouncer.url(DATABASE)));
    try (Connection first = pool.getConnection();
        Connection second = pool.getConnection()) {
      for (Connection connection : List.of(first, second)) {
        try (PreparedStatement statement = connection.prepareStatement("select ?::int")) {
          for (int i = 0; i < 7; i++) {
            statement.setInt(1, i);
            ResultSet rows = statement.executeQuery();
            assertThat(rows.next() && rows.getInt(1) == i).isTrue();
          }
        }
      }
    }
  }

  @Test
  void batchesAndCursorsWorkOnTwoHandles() throws Exception {
    CisternDataSource pool = ordinaryPool(url);
    int id = 0;
    for (Connection connection : List.of(pool.getConnection(), pool.getConnection())) {
      try (connection;
          PreparedStatement insert =
              connection.prepareStatement(
                  "insert into t values (?)", Statement.RETURN_GENERATED_KEYS);
          PreparedStatement select = connection.prepareStatement("table t")) {
        connection.setAutoCommit(false);
        for (int i = 0; i < 10; i++) {
          insert.setInt(1, id++);
          insert.addBatch();
        }
        insert.executeBatch();
        select.setFetchSize(3);
        int count = 0;
        for (ResultSet rows = select.executeQuery(); rows.next(); ) {
          count++;
        }
        assertThat(count).isEqualTo(id);
        connection.commit();
      }
    }
    assertThat(stored()).hasSize(20);
  }

  @Test
  void aHandlesIsolationHoldsForItsTransactionsAlone() throws Exception {
    CisternDataSource pool = ordinaryPool(url, "maxPoolSize=2");
    try (Connection strict = pool.getConnection();
        Connection other = pool.getConnection()) {
      strict.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      assertThat(string(strict, ISOLATION)).isEqualTo("serializable");
      assertThat(string(other, ISOLATION)).isEqualTo("read committed");
      execute(strict, "insert into t values (1)", "begin");
      assertThat(string(strict, ISOLATION)).isEqualTo("serializable");
      execute(strict, "commit");
      strict.setAutoCommit(false);
      for (int i = 0; i < 2; i++) {
        assertThat(string(strict, ISOLATION)).isEqualTo("serializable");
        strict.commit();
      }
      assertThat(strict.getTransactionIsolation()).isEqualTo(Connection.TRANSACTION_SERIALIZABLE);
    }
    for (int i = 0; i < 2; i++) {
      assertThat(string(closeLater(pool.getConnection()), ISOLATION)).isEqualTo("read committed");
    }
    assertThat(stored()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"proxyMode=auto", "proxyMode=transaction"})
  void thePoolsIsolationHoldsForEveryBorrower(String proxyMode) throws Exception {
    CisternDataSource pool =
        ordinaryPool(url, proxyMode, "isolation=repeatable_read", "maxPoolSize=1");
    try (Connection connection = pool.getConnection()) {
      connection.setTransactionIsolation(Connection.TRANSACTION_READ_COMMITTED);
      assertThat(string(connection, ISOLATION)).isEqualTo("read committed");
    }
    assertThat(ask(pool, ISOLATION)).isEqualTo("repeatable read");
  }

  @ParameterizedTest
  @CsvSource({"PGJDBC, auto", "PGJDBC, transaction", "P6SPY, auto", "HIDING, transaction"})
  void aReadOnlyPoolRefusesWritesInAutocommitToo(Way way, String proxyMode) throws Exception {
    String given = "url=" + way.url(bouncer.url(DATABASE)) + "?readOnly=true&prepareThreshold=0";
    CisternDataSource pool = ordinaryPool(given, "proxyMode=" + proxyMode, "readOnly=true");
    try (Connection connection = pool.getConnection()) {
      failure(() -> execute(connection, "begin; select 1; commit; insert into t values (2)"));
      failure(() -> execute(connection, "begin", "commit", "insert into t values (3)"));
      for (boolean autoCommit : List.of(true, false)) {
        connection.setAutoCommit(autoCommit);
        assertThat(string(connection, "select count(*) from t")).isEqualTo("0");
        assertThat(failure(() -> execute(connection, "insert into t values (1)")).getSQLState())
            .isEqualTo("25006");
      }
    }
    assertThat(stored()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCallWorksAndLeavesNothingWhetherItCommitsOrFails(boolean autoCommit) throws Exception {
    try (Connection connection = ordinaryPool(url).getConnection();
        CallableStatement call = connection.prepareCall("call messy(?, ?)")) {
      connection.setAutoCommit(autoCommit);
      call.setInt(1, 4);
      call.setInt(2, 0);
      call.registerOutParameter(2, Types.INTEGER);
      call.execute();
      assertThat(call.getInt(2)).isEqualTo(8);
      if (!autoCommit) {
        connection.commit();
      }
      theSharedSessionIsUntouched();
      call.setInt(1, 0);
      assertThat(failure(call::execute).getSQLState()).isEqualTo("22012");
    }
    assertThat(stored()).containsExactly("4");
  }

  @Test
  void aCallMayComeAnywhereInABatch() throws Exception {
    try (Connection connection = ordinaryPool(url).getConnection();
        Statement batch = connection.createStatement()) {
      batch.addBatch("insert into t values (1)");
      batch.addBatch("do $$ begin set work_mem = '7MB'; end $$");
      batch.executeBatch();
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aCallKeepsWhatThePoolerItselfHasSet() throws Exception {
    String line =
        "host=127.0.0.1 port=%d connect_query='set role %s; set work_mem = 9000'"
            .formatted(POSTGRES.port(), TenantFixture.ANNA);
    Map<String, String> settings =
        Map.of("default_pool_size", "1", "[databases]\n" + DATABASE, line);
    PgBouncer other =
        closeLater(
            PgBouncer.start(
                POSTGRES, PgBouncer.Mode.TRANSACTION, Map.of(ROLE, PASSWORD), settings));
    CisternDataSource pool = ordinaryPool("url=" + other.url(DATABASE), "maxPoolSize=1");
    run(pool, "call messy(1, 0)");
    assertThat(ask(pool, "select current_user || current_setting('work_mem')"))
        .isEqualTo(TenantFixture.ANNA + "9000kB");
  }

  @Test
  void whatThePoolerRemembersOfAReadOnlySpellIsNotBelieved() throws Exception {
    String database = POSTGRES.createDatabase();
    admin("alter database " + database + " set default_transaction_read_only = on");
    DriverManager.getConnection(bouncer.url(database), ROLE, PASSWORD).close();
    admin("alter database " + database + " reset default_transaction_read_only");
    POSTGRES.terminateBackends(database);
    CisternDataSource pool = ordinaryPool("url=" + bouncer.url(database));
    eventually(() -> assertThat(ask(pool, "show transaction_read_only")).isEqualTo("off"));
    eventually(() -> assertThat(pool.control().isReady()).isTrue());
  }

  @Test
  void afterACallOnlyCisternMayEndTheTransaction() throws Exception {
    try (Connection connection = ordinaryPool(url).getConnection()) {
      connection.setAutoCommit(false);
      execute(connection, "call messy(1, 0)");
      assertThat(failure(() -> execute(connection, "commit")).getMessage()).contains("commit()");
      connection.setAutoCommit(true);
    }
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aBranchKeepsItsIsolationAndCleansUpAfterACall() throws Exception {
    ManagedConnection shell = managedPool(url, "isolation=serializable").shell();
    XAResource xa = shell.getXAResource();
    Xid xid = NamedXid.random();
    xa.start(xid, XAResource.TMNOFLAGS);
    try (Connection connection = ManagedPool.handleOf(shell)) {
      execute(connection, "call messy(1, 0)");
      assertThat(string(connection, ISOLATION)).isEqualTo("serializable");
    }
    xa.end(xid, XAResource.TMSUCCESS);
    xa.prepare(xid);
    xa.commit(xid, false);
    assertThat(stored()).containsExactly("1");
  }
}
