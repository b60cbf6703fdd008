package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.stage.Wars;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Test;

/** poolMode=transaction under JTA, on a pool of two. */
class TransactionModeIT extends InContainer {
  @Deployment
  static WebArchive war() {
    return Wars.named("transaction-mode", InContainer.class);
  }

  @Test
  void aThousandOpenHandlesWorkOnTwoConnections() throws Exception {
    List<Connection> handles = new ArrayList<>();
    Set<String> backends = new HashSet<>();
    try {
      for (int i = 0; i < 1000; i++) {
        handles.add(Pool.MULTIPLEXED.connect());
      }
      for (Connection handle : handles) {
        backends.add(backend(handle));
      }
      assertThat(backends).hasSizeBetween(1, 2);
      assertThat(Pool.MULTIPLEXED.figure("PhysicalInUse")).isZero();
    } finally {
      for (Connection handle : handles) {
        handle.close();
      }
    }
  }

  @Test
  void aHandleHoldsAConnectionFromItsFirstStatementToTheTransactionsEnd() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.MULTIPLEXED.connect()) {
      assertThat(Pool.MULTIPLEXED.figure("PhysicalInUse")).isZero();
      Note.insert(connection, note);
      assertThat(Pool.MULTIPLEXED.figure("PhysicalInUse")).isEqualTo(1);
      assertThat(Pool.MULTIPLEXED.query("select pg_backend_pid()")).isEqualTo(backend(connection));
      Pool.B.insert(note);
      Jta.commit();

      Pool.MULTIPLEXED.awaitNothingInUse();
      Note.insert(connection, note + "after");
    }

    assertThat(Database.A.has(note + "after")).isTrue();
    assertThat(Database.B.has(note)).isTrue();
  }

  @Test
  void aBranchThatRanNoStatementCommits() throws Exception {
    Jta.begin();
    Pool.MULTIPLEXED.connect().close();
    Pool.B.insert(note);
    Jta.commit();

    assertThat(Database.B.has(note)).isTrue();
  }

  @Test
  void aCaughtSqlErrorRollsBackBothDatabases() throws Exception {
    Jta.begin();
    Pool.B.insert(note);
    try (Connection connection = Pool.MULTIPLEXED.connect()) {
      Note.insert(connection, note);
      divideByZero(connection);
    }

    assertCommitRollsBack();
    assertThat(Database.A.has(note)).isFalse();
    assertThat(Database.B.has(note)).isFalse();
    Pool.MULTIPLEXED.awaitNothingInUse();
  }

  @Test
  void sessionStateSetUnderJtaPinsTheHandleAndGoesWithIt() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.MULTIPLEXED.connect()) {
      Sql.execute(connection, "set statement_timeout = '77min'");
      Jta.commit();

      assertThat(Pool.MULTIPLEXED.figure("PhysicalInUse")).isEqualTo(1);
      assertThat(Sql.string(connection, "show statement_timeout")).isEqualTo("77min");
    }

    Pool.MULTIPLEXED.awaitNothingInUse();
    assertThat(Pool.MULTIPLEXED.query("show statement_timeout")).isEqualTo("0");
  }
}
