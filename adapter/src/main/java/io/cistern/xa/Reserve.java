package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.config.Settings;
import io.cistern.dialect.Branches;
import io.cistern.dialect.UnconfirmedCommitException;
import io.cistern.physical.Login;
import io.cistern.physical.Lookout;
import io.cistern.physical.Side;
import io.cistern.routing.Database;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The one connection past the cap, so that completion never queues behind borrowers, who may be
 * waiting for the very locks that a prepared branch holds. It is open only while in use.
 */
final class Reserve implements Lookout.Reserve {
  interface Use<T> {
    T with(Branches commands) throws SQLException;
  }

  private final Database database;
  private final Semaphore free = new Semaphore(1, true);

  private volatile boolean awaitsStandby;
  private volatile long standbyAwaitedAt = System.nanoTime();

  Reserve(Database database) {
    this.database = database;
  }

  boolean isOpen() {
    return free.availablePermits() == 0;
  }

  /** Logs in as given, or as the default user if that is null or refused. */
  <T> T use(@Nullable Credentials preferred, Use<T> use) throws SQLException {
    return onSession(preferred, session -> use.with(session.branches(false)));
  }

  @Override
  public <T> @Nullable T ask(Credentials user, Side.Question<T> question) {
    try {
      return onSession(user, question);
    } catch (SQLException noAnswer) {
      return null;
    }
  }

  private <T> T onSession(@Nullable Credentials preferred, Side.Question<T> question)
      throws SQLException {
    acquire();
    try (Login login = login(preferred)) {
      try {
        login.session().limitWaits(database.settings().connectionTimeout());
        return question.on(login.session());
      } catch (Throwable e) {
        login.closeAfter(e);
        throw e;
      }
    } catch (RuntimeException e) {
      throw new SQLException("The driver failed: " + e, "HY000", e);
    } finally {
      free.release();
    }
  }

  /**
   * Within a use, makes sure that a failover cannot bring back a branch that was gone before this
   * call. Throws if the synchronous standby is away, and returns false if there is no telling.
   */
  boolean awaitStandby(Branches commands) throws SQLException {
    if (!commands.hasSynchronousStandby()) {
      return true;
    }
    awaitsStandby = true;
    try {
      return commands.awaitStandby(standbyLimit());
    } catch (UnconfirmedCommitException e) {
      standbyAwaitedAt = System.nanoTime();
      throw new SQLTransientConnectionException(
          "The synchronous standby does not answer within validationTimeout", "08007");
    } finally {
      awaitsStandby = false;
    }
  }

  /** Short, since others queue for this connection, and WildFly cannot stop while it scans. */
  private Duration standbyLimit() {
    Settings settings = database.settings();
    long seconds =
        Math.min(
            settings.validationTimeout().toSeconds(), settings.connectionTimeout().toSeconds());
    return Duration.ofSeconds(Math.max(1, seconds));
  }

  /** Returns the last moment at which the database answered, but its standby did not. */
  long standbyAwaitedAt() {
    return awaitsStandby ? System.nanoTime() : standbyAwaitedAt;
  }

  private Login login(@Nullable Credentials preferred) throws SQLException {
    if (preferred != null) {
      try {
        return database.login(preferred);
      } catch (SQLException e) {
        if (!database.isRefusal(e)) {
          throw e;
        }
      }
    }
    return database.login(database.secrets().current());
  }

  private void acquire() throws SQLException {
    try {
      long nanos = database.settings().connectionTimeout().toNanos();
      if (free.tryAcquire(nanos, TimeUnit.NANOSECONDS)) {
        return;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    throw new SQLTransientConnectionException(
        "The reserved connection was not free in time", "08001");
  }
}
