package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** What another thread can do to a handle whose statement is running, without waiting for it. */
class BesideACallTest extends RoleFixture {
  @ParameterizedTest
  @ValueSource(strings = {"unwrap", "closeStatement", "abort", "close"})
  void aWatchdogStopsTheStatementAlthoughItsThreadHasTheHandlesMonitor(String how)
      throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    Connection connection = closeLater(pool.getConnection());
    long pid = pid(connection);
    Statement statement = connection.createStatement();
    Future<SQLException> query =
        inBackground(
            () -> {
              synchronized (connection) {
                return failure(() -> statement.execute("select pg_sleep(30)"));
              }
            });
    awaitSleepers(1);
    promptly(
        () -> {
          assertThat(connection.isWrapperFor(PGConnection.class)).isTrue();
          switch (how) {
            case "unwrap" -> connection.unwrap(PGConnection.class).cancelQuery();
            case "closeStatement" -> statement.close();
            case "abort" -> connection.abort(Runnable::run);
            default -> connection.close();
          }
          return null;
        });
    promptly(query);
    connection.close();
    assertThat(pid(pool)).isNotEqualTo(pid);
  }

  @Test
  void threadsThatShareAHandleTakeTurns() throws Exception {
    Connection connection = hold(ordinaryPool("maxPoolSize=1", "poolMode=transaction"), 1).get(0);
    List<Future<Object>> writers = new ArrayList<>();
    for (int thread = 0; thread < 4; thread++) {
      int first = 100 * thread;
      writers.add(
          inBackground(
              () -> {
                for (int id = first; id < first + 50; id++) {
                  execute(connection, "insert into t values (" + id + ")");
                  connection.commit();
                }
                return null;
              }));
    }
    for (Future<Object> writer : writers) {
      result(writer);
    }
    assertThat(string(connection, "select count(*) from t")).isEqualTo("200");
  }
}
