package io.cistern.dialect;

import io.cistern.config.Settings;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.Statement;
import java.time.Duration;

/** The part of a session that bounds its waits, checks that it answers, and ends it. */
public abstract class Timeouts {
  /** Work on the connection. */
  public interface Task {
    boolean run() throws SQLException;
  }

  protected final Connection connection;
  protected final Settings settings;

  Timeouts(Connection connection, Settings settings) {
    this.connection = connection;
    this.settings = settings;
  }

  /**
   * Tells whether the driver is known to keep to a network timeout; some take one and ignore it.
   */
  public boolean boundsItsWaits() {
    return false;
  }

  /** Tells, by a round trip, whether the driver's next answer is to its next question. */
  public boolean isInStep() throws SQLException {
    return connection.isValid(seconds(settings.validationTimeout()));
  }

  /** Returns after how many nanoseconds the driver sends a cancel for the statement, or 0. */
  public long cancelsAfter(Statement statement) throws SQLException {
    return 0;
  }

  /** The same for the statements that the driver makes itself. */
  public long cancelsAfter() throws SQLException {
    return 0;
  }

  public void setQueryTimeout(Statement statement, Duration timeout) throws SQLException {
    statement.setQueryTimeout(seconds(timeout));
  }

  public final boolean validate(Duration timeout) throws SQLException {
    String query = settings.validationQuery();
    return within(
        timeout,
        () -> {
          if (query == null) {
            return connection.isValid(seconds(timeout));
          }
          try (Statement statement = connection.createStatement()) {
            limitValidation(statement, timeout);
            statement.execute(query);
            return true;
          }
        });
  }

  /** For drivers that take a network timeout and ignore it. */
  protected void limitValidation(Statement statement, Duration timeout) throws SQLException {
    statement.setQueryTimeout(seconds(timeout));
  }

  /** Runs a task with a bound on each wait for the database, where the driver offers one. */
  public final boolean within(Duration timeout, Task task) throws SQLException {
    int before = limitWaits(timeout);
    // After a failure the connection is closed, so there is nothing to put back.
    boolean succeeded = task.run();
    if (succeeded) {
      restoreWaits(before);
    }
    return succeeded;
  }

  /** Sets the network timeout, and returns the one before, or -1 if the driver has none. */
  public int limitWaits(Duration timeout) throws SQLException {
    try {
      int before = timed().getNetworkTimeout();
      int millis = (int) Math.max(1, Math.min(timeout.toMillis(), Integer.MAX_VALUE));
      timed().setNetworkTimeout(Runnable::run, millis);
      return before;
    } catch (SQLFeatureNotSupportedException unbounded) {
      return -1;
    }
  }

  /** Takes what {@link #limitWaits} returned. */
  public final void restoreWaits(int before) throws SQLException {
    if (before >= 0) {
      timed().setNetworkTimeout(Runnable::run, before);
    }
  }

  /** Returns the connection that takes the pool's own network timeouts. */
  protected Connection timed() {
    return connection;
  }

  /** Any thread may call this, and use the result, while another is in a call. */
  public Pulse pulse() {
    return Pulse.UNKNOWN;
  }

  /** Ends the session and whatever runs in it, without waiting for a thread that is using it. */
  public void terminate() throws SQLException {
    connection.abort(Runnable::run);
  }

  /**
   * Follows a close that may have been cut short, after which a driver does not try again.
   *
   * @return whether the socket is known to be closed
   */
  public boolean closeSocket() {
    return false;
  }

  private static int seconds(Duration timeout) {
    return (int) Math.max(1, Math.min((timeout.toMillis() + 999) / 1000, Integer.MAX_VALUE / 1000));
  }
}
