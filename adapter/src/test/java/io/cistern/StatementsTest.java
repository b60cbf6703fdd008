package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.tuple;

import io.cistern.config.Settings;
import io.cistern.monitor.RunningPool;
import java.lang.management.ManagementFactory;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import org.assertj.core.groups.Tuple;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The figures of each statement, and the statement of each holder. */
class StatementsTest extends PoolFixture {
  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void everyWayToRunAStatementCountsItsRowsAndErrors(String mode) throws Exception {
    CisternDataSource pool = pool("sqlStatistics=true", "poolMode=" + mode);
    try (Connection connection = pool.getConnection()) {
      Statement plain = connection.createStatement();
      plain.executeUpdate("insert into t values (1), (2)");
      plain.execute("insert into t values (3)", Statement.RETURN_GENERATED_KEYS);
      assertThat(read(plain.getGeneratedKeys())).isEqualTo(1);
      assertThat(plain.getUpdateCount()).isEqualTo(1);
      failure(() -> plain.execute("insert into t values (1)"));

      PreparedStatement prepared = connection.prepareStatement("update t set id = id where id > ?");
      for (int id = 0; id < 2; id++) {
        prepared.setInt(1, id);
        prepared.addBatch();
      }
      prepared.executeBatch();

      read(plain.executeQuery("select id from t where id in (1, 2, 3)"));
      plain.execute("select id from t where id in (2, 3)");
      plain.getResultSet().next(); // The rest is never read, and nothing is closed.
      execute(connection, "select pg_sleep(0.02)");

      Statement batch = connection.createStatement();
      batch.addBatch("delete from t where id = 1");
      batch.addBatch("delete from t where id = 2");
      batch.addBatch("insert into t values (9)");
      batch.executeLargeBatch();

      CallableStatement call = connection.prepareCall("{? = call upper('secret')}");
      call.registerOutParameter(1, java.sql.Types.VARCHAR);
      call.execute();
    }

    assertThat(figures(pool))
        .containsExactlyInAnyOrder(
            tuple("insert into t values (?)", 3L, 3L, 1L),
            tuple("update t set id = id where id > ?", 1L, 5L, 0L),
            tuple("select id from t where id in (?)", 2L, 4L, 0L),
            tuple("select pg_sleep(?)", 1L, 0L, 0L),
            tuple("delete from t where id = ?; insert into t values (?)", 1L, 3L, 0L),
            tuple("{? = call upper(?)}", 1L, 0L, 0L));
    assertThat(pool.control().statements())
        .filteredOn(row -> row.sql().contains("pg_sleep"))
        .allMatch(row -> row.longestTime().compareTo(Duration.ofMillis(20)) >= 0)
        .allMatch(row -> row.totalTime().equals(row.longestTime()));
  }

  @Test
  void aQueryThatFailsAtALaterFetchIsAnError() throws Exception {
    CisternDataSource pool = pool("sqlStatistics=true", "autoCommit=false");
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement()) {
      statement.setFetchSize(2);
      ResultSet rows = statement.executeQuery("select 1 / (3 - n) from generate_series(1, 5) n");
      failure(() -> read(rows));
    }

    assertThat(figures(pool))
        .containsExactly(tuple("select ? / (? - n) from generate_series(?, ?) n", 1L, 2L, 1L));
    assertThat(figure(pool, Figure.FAILED_QUERIES)).isEqualTo(1);
  }

  @Test
  void theMBeanAddsUpThePrimaryAndItsReplicas() throws Exception {
    CisternDataSource pool = pool("sqlStatistics=true", "replicaUrl=" + POSTGRES.url(DATABASE));
    for (boolean readOnly : new boolean[] {true, false}) {
      try (Connection connection = pool.getConnection()) {
        connection.setReadOnly(readOnly);
        execute(connection, "select 'secret'");
      }
    }

    assertThat(pool.control().replicaStatistics().values())
        .allMatch(replica -> replica.get(Figure.BORROWS) > 0);
    assertThat(attribute(pool, "Statements"))
        .extracting(row -> row.get("sql"), row -> row.get("count"))
        .containsExactly(tuple("select ?", 2L));
  }

  @Test
  void newSettingsTurnTheStatisticsOnAndOff() throws Exception {
    CisternDataSource pool = pool();
    RunningPool running = (RunningPool) pool.control();
    Map<String, String> settings = new HashMap<>(running.database().settings().asTyped());
    run(pool, "select 1 as before");

    settings.put("sqlStatistics", "true");
    running.reconfigure(Settings.parse(settings));
    eventually(
        () -> {
          run(pool, "select 1 as after");
          assertThat(running.statements())
              .extracting(StatementStatistics::sql)
              .containsExactly("select ? as after");
        });

    settings.put("sqlStatistics", "false");
    running.reconfigure(Settings.parse(settings));
    assertThat(running.statements()).isEmpty();
  }

  @Test
  void byDefaultFailuresAreCountedAndAHolderShowsItsOwnStatement() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    failure(() -> run(pool, "select 1 / 0"));
    assertThat(figure(pool, Figure.FAILED_QUERIES)).isEqualTo(1);
    assertThat(pool.control().statements()).isEmpty();

    try (Connection connection = pool.getConnection()) {
      assertThat(pool.control().holders()).extracting(Holder::statement).containsExactly("");
      connection.prepareStatement("select 'secret', id from t").execute();
      assertThat(attribute(pool, "Holders"))
          .extracting(holder -> holder.get("statement"))
          .containsExactly("select ?, id from t");
    }
  }

  private static int read(ResultSet rows) throws SQLException {
    int count = 0;
    while (rows.next()) {
      count++;
    }
    return count;
  }

  private static List<Tuple> figures(CisternDataSource pool) {
    return pool.control().statements().stream()
        .map(row -> tuple(row.sql(), row.count(), row.rows(), row.errors()))
        .toList();
  }

  private static CompositeData[] attribute(CisternDataSource pool, String name) throws Exception {
    ObjectName bean = new ObjectName("io.cistern:type=Pool,name=" + pool.control().name());
    return (CompositeData[]) ManagementFactory.getPlatformMBeanServer().getAttribute(bean, name);
  }
}
