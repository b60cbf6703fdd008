package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.dialect.Branches;
import io.cistern.jdbc.Database;
import io.cistern.jdbc.Login;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The one connection past the cap, so that completion never queues behind borrowers, who may be
 * waiting for the very locks that a prepared branch holds. It is open only while in use.
 */
final class Reserve {
  interface Use<T> {
    T with(Branches commands) throws SQLException;
  }

  private final Database database;
  private final Semaphore free = new Semaphore(1, true);

  Reserve(Database database) {
    this.database = database;
  }

  boolean isOpen() {
    return free.availablePermits() == 0;
  }

  /** Logs in as given, or as the default user if that is null or refused. */
  <T> T use(@Nullable Credentials preferred, Use<T> use) throws SQLException {
    acquire();
    try (Login login = login(preferred)) {
      login.session().limitWaits(database.settings().connectionTimeout());
      return use.with(login.session().branches(false));
    } catch (RuntimeException e) {
      throw new SQLException("The driver failed: " + e, "HY000", e);
    } finally {
      free.release();
    }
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
