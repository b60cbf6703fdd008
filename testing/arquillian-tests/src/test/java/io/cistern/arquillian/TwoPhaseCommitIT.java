package io.cistern.arquillian;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.arquillian.app.Bystander;
import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.stage.Wars;
import io.cistern.jca.CisternManagedConnectionFactory;
import io.cistern.testkit.Sql;
import jakarta.resource.spi.ManagedConnection;
import jakarta.transaction.RollbackException;
import java.io.ByteArrayOutputStream;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.logging.Handler;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;
import java.util.logging.StreamHandler;
import java.util.stream.Stream;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Test;

/** A commit that returns has committed everywhere, and one that cannot throws. */
class TwoPhaseCommitIT extends InContainer {
  @Deployment
  static WebArchive war() {
    return Wars.named("two-phase", InContainer.class, Bystander.class);
  }

  @Test
  void aCommitPreparesBothDatabasesAndStoresBothRows() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    Pool.B.insert(note);
    Bystander<Long> prepared =
        Bystander.atPrepare(() -> Database.A.preparedBranches() + Database.B.preparedBranches());
    Jta.commit();

    assertThat(prepared.result()).isEqualTo(2);
    assertThat(Database.A.has(note)).isTrue();
    assertThat(Database.B.has(note)).isTrue();
  }

  @Test
  void aRollbackStoresNeitherRow() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    Pool.B.insert(note);
    Jta.rollback();

    assertNothingStoredOrHeld();
  }

  @Test
  void aVetoAfterBothPreparesStoresNeitherRow() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    Pool.B.insert(note);
    Bystander.atPrepare(
        () -> {
          throw new IllegalStateException("veto");
        });

    assertCommitRollsBack();
    assertNothingStoredOrHeld();
  }

  @Test
  void aCaughtSqlErrorInOneDatabaseRollsBackBoth() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    try (Connection b = Pool.B.connect()) {
      Note.insert(b, note);
      divideByZero(b);
    }

    assertCommitRollsBack();
    assertNothingStoredOrHeld();
  }

  @Test
  void aOnePhaseCommitThrowsAfterACaughtSqlError() throws Exception {
    Jta.begin();
    try (Connection a = Pool.A.connect()) {
      Note.insert(a, note);
      divideByZero(a);
    }

    assertCommitRollsBack();
    assertThat(Database.A.has(note)).isFalse();
  }

  @Test
  void aConnectionsOwnCommitThrowsAfterACaughtSqlError() throws Exception {
    try (Connection a = Pool.A.connect()) {
      a.setAutoCommit(false);
      Note.insert(a, note);
      divideByZero(a);
      assertThatThrownBy(a::commit).isInstanceOf(SQLException.class);
    }
    assertThat(Database.A.has(note)).isFalse();
  }

  @Test
  void aCommitSucceedsAfterARollbackToASavepoint() throws Exception {
    Jta.begin();
    Pool.B.insert(note);
    try (Connection a = Pool.A.connect()) {
      Note.insert(a, note);
      Sql.execute(a, "savepoint before_error");
      divideByZero(a);
      Sql.execute(a, "rollback to savepoint before_error");
    }
    Jta.commit();

    assertThat(Database.A.has(note)).isTrue();
    assertThat(Database.B.has(note)).isTrue();
  }

  @Test
  void aReadOnlyBranchCommitsAndFreesItsConnection() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    try (Connection b = Pool.B.connect()) {
      b.setReadOnly(true);
      assertThat(Sql.string(b, "show transaction_read_only")).isEqualTo("on");
    }
    Jta.commit();

    assertThat(Database.A.has(note)).isTrue();
    Pool.B.awaitNothingInUse();
  }

  @Test
  void aConstraintThatFailsAtPrepareRollsBackBoth() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    try (Connection b = Pool.B.connect()) {
      Note.insert(b, note);
      Sql.execute(b, "insert into deferred values ('twice'), ('twice')");
    }

    assertCommitRollsBack();
    assertNothingStoredOrHeld();
  }

  @Test
  void aTransactionThatLostItsBackendNeverCommitsAndThePoolRefills() throws Exception {
    for (int round = 0; round < 5; round++) {
      Jta.begin();
      try (Connection first = Pool.SMALL.connect()) {
        Note.insert(first, note + "before");
        Database.A.terminate(backend(first));
        assertThatThrownBy(() -> Note.insert(first, note + "lost"))
            .isInstanceOf(SQLException.class);
      }
      // One server refuses this and the other hands out a new shell. Either way it must not last.
      var unused = catchThrowable(() -> Pool.SMALL.insert(note + "after"));
      assertCommitRollsBack();
    }

    assertThat(Database.A.has(note)).isFalse();
    Pool.SMALL.awaitNothingInUse();
    try (Connection one = Pool.SMALL.connect();
        Connection other = Pool.SMALL.connect()) {
      assertThat(backend(one)).isNotEqualTo(backend(other));
    }
  }

  @Test
  void aBranchWhoseBackendDiesBetweenThePhasesIsCommittedOverANewConnection() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    String backend = Pool.A.query("select pg_backend_pid()");
    Bystander<Long> prepared =
        Bystander.atPrepare(
            () -> {
              Database.A.terminate(backend);
              return Database.A.preparedBranches();
            });
    Jta.commit();

    assertThat(prepared.result()).isEqualTo(1);
    assertThat(Database.A.has(note)).isTrue();
    Pool.A.awaitNothingInUse();
  }

  @Test
  void eachDatabaseOfAClusterRecoversOnlyItsOwnBranch() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    Pool.B.insert(note);
    Bystander<List<List<String>>> listed =
        Bystander.atPrepare(() -> List.of(recovered(Database.A), recovered(Database.B)));
    Jta.commit();

    assertThat(listed.result()).allSatisfy(branches -> assertThat(branches).hasSize(1));
    assertThat(listed.result().get(0)).isNotEqualTo(listed.result().get(1));
  }

  @Test
  void aClusterWithoutPreparedTransactionsRollsBackAndNamesTheSetting() throws Exception {
    Jta.begin();
    Pool.A.insert(note);
    Pool.UNPREPARED.insert(note);

    ByteArrayOutputStream logged = new ByteArrayOutputStream();
    Handler listener = new StreamHandler(logged, new SimpleFormatter());
    Logger logger = Logger.getLogger("io.cistern");
    logger.addHandler(listener);
    Throwable failure = catchThrowable(Jta::commit);
    logger.removeHandler(listener);
    listener.close();

    assertThat(failure).isInstanceOf(RollbackException.class);
    assertThat(logged.toString(UTF_8)).contains("max_prepared_transactions");
    if (Jta.onWildFly()) {
      // Payara's exception has neither a message nor a cause.
      assertThat(failure).hasStackTraceContaining("max_prepared_transactions");
    }
    assertThat(Database.A.has(note)).isFalse();
    assertThat(Pool.UNPREPARED.query("select count(*) from note")).isEqualTo("0");
  }

  /** The qualifiers of the branches that a transaction manager's recovery would be shown. */
  private static List<String> recovered(Database database) throws Exception {
    CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
    factory.setPoolName("recovery-" + database);
    factory.setUrl(database.url());
    factory.setUser(Database.USER);
    factory.setPassword(Database.PASSWORD);
    try (AutoCloseable pool = (AutoCloseable) factory.createConnectionFactory()) {
      ManagedConnection shell = factory.createManagedConnection(null, null);
      Xid[] branches = shell.getXAResource().recover(XAResource.TMSTARTRSCAN);
      shell.destroy();
      return Stream.of(branches).map(xid -> Arrays.toString(xid.getBranchQualifier())).toList();
    }
  }

  private void assertNothingStoredOrHeld() throws SQLException {
    assertThat(Database.A.has(note)).isFalse();
    assertThat(Database.B.has(note)).isFalse();
    Pool.A.awaitNothingInUse();
    Pool.B.awaitNothingInUse();
  }
}
