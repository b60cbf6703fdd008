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
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Nothing of a transaction that timed out is stored, whichever thread ends it. */
class TimeoutIT extends InContainer {
  private interface Scenario {
    /** Sets {@code inTime} once it has done all that must come before the timeout. */
    void run(AtomicBoolean inTime) throws Exception;
  }

  @Deployment
  static WebArchive war() {
    return Wars.named("timeout", InContainer.class);
  }

  @Test
  void noStatementOrHandleStoresARowAfterTheTimeout() throws Exception {
    timeOut(
        inTime -> {
          try (Connection connection = Pool.A.connect();
              PreparedStatement insert = connection.prepareStatement(Note.INSERT)) {
            insert.setString(1, note + "in time");
            insert.executeUpdate();
            insert.setString(1, note + "old statement");
            inTime.set(true);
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
        });
  }

  @Test
  @Tag("wildfly")
  void aTimeoutCancelsTheRunningQueryAndFreesItsLocks() throws Exception {
    timeOut(
        inTime -> {
          try (Connection connection = Pool.A.connect()) {
            Note.insert(connection, note);
            inTime.set(true);
            assertThatThrownBy(() -> Sql.execute(connection, "select pg_sleep(3600)"))
                .isInstanceOf(SQLException.class);
          }
          patiently().until(() -> !notesAreLocked());
          assertCommitRollsBack();
        });
  }

  @Test
  @Tag("wildfly")
  void aTimeoutDuringBeforeCompletionFreesTheLocksWithoutWaitingForIt() throws Exception {
    timeOut(
        inTime -> {
          AtomicBoolean freedMeanwhile = new AtomicBoolean();
          Synchronization slow =
              new Synchronization() {
                @Override
                public void beforeCompletion() {
                  inTime.set(true);
                  patiently().until(() -> !notesAreLocked());
                  freedMeanwhile.set(true);
                }

                @Override
                public void afterCompletion(int status) {}
              };
          Pool.A.insert(note);
          assertThat(notesAreLocked()).isTrue();
          Jta.manager().getTransaction().registerSynchronization(slow);

          assertCommitRollsBack();
          assertThat(freedMeanwhile).isTrue();
        });
  }

  /** Runs a scenario with a timeout of a second, or more if the machine is too slow for that. */
  private void timeOut(Scenario scenario) throws Exception {
    AtomicBoolean inTime = new AtomicBoolean();
    for (int seconds = 1; !inTime.get(); seconds *= 2) {
      Jta.tidy();
      Jta.user().setTransactionTimeout(seconds);
      Jta.begin();
      try {
        scenario.run(inTime);
      } catch (Exception | AssertionError e) {
        if (inTime.get() || seconds > 30) {
          throw e;
        }
      }
    }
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
