package io.cistern.arquillian;

import static io.cistern.arquillian.app.Patience.patiently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.stage.Wars;
import io.cistern.testkit.Sql;
import jakarta.transaction.Status;
import jakarta.transaction.Synchronization;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Nothing of a transaction that timed out is stored, whichever thread ends it. */
class TimeoutIT extends InContainer {
  /** Long enough for the work that must come before the timeout, even on a slow machine. */
  private static final int SECONDS = 3;

  @Deployment
  static WebArchive war() {
    return Wars.named("timeout", InContainer.class);
  }

  @BeforeEach
  void openThePoolAndSetTheTimeout() throws Exception {
    Pool.A.query("select 1");
    Jta.user().setTransactionTimeout(SECONDS);
  }

  @Test
  void noStatementOrHandleStoresARowAfterTheTimeout() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.A.connect();
        PreparedStatement insert = connection.prepareStatement(Note.INSERT)) {
      insert.setString(1, note + "in time");
      insert.executeUpdate();
      insert.setString(1, note + "old statement");
      patiently().until(() -> Jta.user().getStatus() != Status.STATUS_ACTIVE);

      // WildFly has rolled back and these fail. Payara has only marked the transaction.
      List<ThrowingCallable> lateWork =
          List.of(
              insert::executeUpdate,
              () -> Note.insert(connection, note + "old handle"),
              () -> Pool.A.insert(note + "new handle"));
      for (ThrowingCallable work : lateWork) {
        var unused = catchThrowable(work);
      }
    }

    assertCommitRollsBack();
    assertThat(Database.A.has(note)).isFalse();
    Pool.A.awaitNothingInUse();
  }

  @Test
  @Tag("wildfly")
  void aTimeoutCancelsTheRunningQueryAndFreesItsLocks() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.A.connect()) {
      Note.insert(connection, note);
      assertThatThrownBy(() -> Sql.execute(connection, "select pg_sleep(3600)"))
          .isInstanceOf(SQLException.class);
    }

    patiently().until(() -> !notesAreLocked());
    assertCommitRollsBack();
    assertThat(Database.A.has(note)).isFalse();
    Pool.A.awaitNothingInUse();
  }

  @Test
  @Tag("wildfly")
  void aTimeoutDuringBeforeCompletionFreesTheLocksWithoutWaitingForIt() throws Exception {
    AtomicBoolean freedMeanwhile = new AtomicBoolean();
    Jta.begin();
    Pool.A.insert(note);
    assertThat(notesAreLocked()).isTrue();
    Jta.manager()
        .getTransaction()
        .registerSynchronization(
            new Synchronization() {
              @Override
              public void beforeCompletion() {
                patiently().until(() -> !notesAreLocked());
                freedMeanwhile.set(true);
              }

              @Override
              public void afterCompletion(int status) {}
            });

    assertCommitRollsBack();
    assertThat(freedMeanwhile).isTrue();
    assertThat(Database.A.has(note)).isFalse();
    Pool.A.awaitNothingInUse();
  }

  private static boolean notesAreLocked() throws SQLException {
    return Database.A.number(
            "select count(*) from pg_locks"
                + " where relation = 'note'::regclass and mode = 'RowExclusiveLock'")
        > 0;
  }
}
