package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.io.StringReader;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

class CommitTest extends PoolFixture {
  static Stream<Named<Use>> waysToCommit() {
    return Stream.of(
        named("commit()", Connection::commit),
        named("setAutoCommit(true)", c -> c.setAutoCommit(true)),
        named("COMMIT", c -> execute(c, "COMMIT")),
        named("END", c -> execute(c, "/* done */ end transaction;")),
        named("COMMIT AND CHAIN", c -> execute(c, "commit and chain")),
        named("a prepared COMMIT", c -> c.prepareStatement("commit").executeUpdate()),
        named(
            "COMMIT in a batch",
            c -> {
              Statement statement = c.createStatement();
              statement.addBatch("commit");
              statement.executeBatch();
            }));
  }

  @ParameterizedTest
  @MethodSource("waysToCommit")
  void commitThrowsAfterACaughtSqlError(Use commit) throws Exception {
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      CisternDataSource pool = pool("maxPoolSize=1", mode);
      try (Connection connection = hold(pool, 1).get(0)) {
        execute(connection, "insert into t values (1)");
        failure(() -> execute(connection, "select 1/0"));
        failure(() -> commit.on(connection));
      }
      assertThat(ask(pool, "select count(*) from t")).isEqualTo("0");
    }
  }

  @Test
  void anIsolationLevelThatWasRefusedOnceIsReallySetTheNextTime() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    try (Connection earlier = pool.getConnection()) {
      earlier.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    }
    Connection connection = hold(pool, 1).get(0);
    execute(connection, "select 1");
    failure(() -> connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE));
    connection.rollback();
    connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    assertThat(connection.getTransactionIsolation()).isEqualTo(Connection.TRANSACTION_SERIALIZABLE);
  }

  @ParameterizedTest
  @MethodSource("waysToCommit")
  void commitSucceedsAfterARollbackToASavepoint(Use commit) throws Exception {
    Connection connection = hold(pool(), 1).get(0);
    execute(connection, "insert into t values (1)");
    Savepoint savepoint = connection.setSavepoint();
    failure(() -> execute(connection, "select 1/0"));
    connection.rollback(savepoint);
    commit.on(connection);
    assertThat(stored()).containsExactly("1");
  }

  @ParameterizedTest
  @MethodSource("waysToCommit")
  void commitThrowsAfterTheBackendWasLostAndTheErrorCaught(Use commit) throws Exception {
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      Connection connection = hold(pool(mode), 1).get(0);
      execute(connection, "insert into t values (1)");
      POSTGRES.terminateBackend(pid(connection));
      failure(() -> execute(connection, "insert into t values (2)"));
      failure(() -> execute(connection, "insert into t values (3)"));
      failure(() -> commit.on(connection));
      assertThat(stored()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"commit", "prepare transaction 'failed'"})
  void aFailedTransactionBegunInSqlCannotBeEndedInSilence(String end) throws Exception {
    try (Connection connection = pool().getConnection()) {
      execute(connection, "begin", "insert into t values (1)");
      failure(() -> execute(connection, "select 1/0"));
      failure(() -> execute(connection, end));
    }
    assertThat(stored()).isEmpty();
  }

  @Test
  void sqlCommitSucceedsAfterSqlHasRolledBackToASavepoint() throws Exception {
    Connection connection = hold(pool(), 1).get(0);
    execute(connection, "insert into t values (1)", "savepoint s");
    failure(() -> execute(connection, "select 1/0"));
    execute(connection, "rollback to s", "commit");
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void commitThrowsAfterAnErrorWhileStreamingRows() throws Exception {
    Connection connection = hold(pool(), 1).get(0);
    execute(connection, "insert into t values (1)");
    Statement statement = connection.createStatement();
    statement.setFetchSize(1);
    ResultSet rows = statement.executeQuery("select 1 / (2 - n) from generate_series(1, 3) n");
    assertThat(rows.next()).isTrue();
    failure(rows::next);
    failure(connection::commit);
    assertThat(stored()).isEmpty();
  }

  @Test
  void commitThrowsAfterAnErrorOnTheUnwrappedConnection() throws Exception {
    Connection connection = hold(pool(), 1).get(0);
    execute(connection, "insert into t values (1)");
    PGConnection driver = connection.unwrap(PGConnection.class);
    failure(() -> driver.getCopyAPI().copyIn("copy t from stdin", new StringReader("one\n")));
    failure(connection::commit);
    assertThat(stored()).isEmpty();
  }

  @Test
  void theHandleStartsAfreshAfterACommitThatThrew() throws Exception {
    Connection connection = hold(pool(), 1).get(0);
    failure(() -> execute(connection, "insert into t values (1), (1)"));
    failure(connection::commit);
    connection.rollback();
    execute(connection, "insert into t values (2)");
    connection.commit();
    assertThat(stored()).containsExactly("2");
  }

  @Test
  void anErrorThatTheDriversAutosaveUndidDoesNotBlockTheCommit() throws Exception {
    Connection connection = hold(pool("driverProperties=autosave=always"), 1).get(0);
    execute(connection, "insert into t values (1)");
    failure(() -> execute(connection, "select 1/0"));
    connection.commit();
    assertThat(stored()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void workWhoseAnswerWasLostIsReportedAndNeverRunAgain(String mode) throws Exception {
    admin("create table runs(kind text)");
    CisternDataSource pool = pool("poolMode=" + mode, "validateAfterIdle=0");
    relay.cutAfter("'statement'");
    failure(() -> run(pool, "insert into runs values ('statement')"));
    relay.cutAfter("COMMIT");
    failure(
        () ->
            pool.inTransaction(
                5, c -> string(c, "insert into runs values ('transaction') returning 1")));
    assertThat(POSTGRES.strings(DATABASE, "table runs"))
        .containsExactly("statement", "transaction");
  }
}
