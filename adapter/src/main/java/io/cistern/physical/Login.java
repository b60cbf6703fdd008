package io.cistern.physical;

import io.cistern.Credentials;
import io.cistern.dialect.Session;
import io.cistern.pool.Pool;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import javax.sql.XAConnection;
import org.jspecify.annotations.Nullable;

/** An open, primed connection to the database, whether or not a pool has it. */
public record Login(
    Connection connection, @Nullable XAConnection xa, Session session, Credentials credentials)
    implements AutoCloseable {
  /** Throws unless it answers in time. A driver that may hang does so on one of the workers. */
  void validate(Duration timeout, Pool workers) throws SQLException {
    Throwable cause = null;
    try {
      if (session.boundsItsWaits()
          ? session.validate(timeout)
          : workers
              .inBackground(() -> session.validate(timeout))
              .get(timeout.toNanos(), TimeUnit.NANOSECONDS)) {
        return;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } catch (ExecutionException | TimeoutException | RuntimeException e) {
      cause = e instanceof ExecutionException ? e.getCause() : e;
    }
    if (cause instanceof SQLException error) {
      throw error;
    }
    throw cause == null || cause instanceof TimeoutException
        ? new SQLException("A connection failed validation", "08006", cause)
        : new SQLException("The driver failed during validation", "HY000", cause);
  }

  @Override
  public void close() {
    try {
      close(connection, xa);
    } finally {
      session.closeSocket();
    }
  }

  /** A driver that gave up waiting has closed its socket, but its backend may be waiting still. */
  public void closeAfter(Throwable failure) {
    boolean answered = false;
    try {
      // A wrapper may have left the old backend behind, and opened another connection.
      answered = failure instanceof SQLException && !session.isWrapped() && !connection.isClosed();
    } catch (SQLException | RuntimeException unknown) {
      // Then it is terminated.
    } finally {
      if (answered) {
        close();
      } else {
        terminate(Runnable::run);
      }
    }
  }

  /**
   * Closes a connection that a thread may be using, or that may have a transaction open.
   *
   * @param aside for the driver's own close, once the socket is gone. That waits for the driver's
   *     lock, which a thread whose stack overflowed may hold for good
   */
  void terminate(Executor aside) {
    try {
      session.terminate();
      // Some drivers ignore abort(), and some of those commit on close().
      if (!session.closeSocket() && !connection.isClosed() && !connection.getAutoCommit()) {
        connection.rollback();
      }
    } catch (SQLException | RuntimeException e) {
      // It is closed all the same. Nothing is logged, as a log that hangs would keep it open.
    } finally {
      if (session.closeSocket()) {
        aside.execute(this::close);
      } else {
        close();
      }
    }
  }

  /** The connection stops counting against the cap after this, so a failed close is not the end. */
  static void close(@Nullable Connection connection, @Nullable XAConnection xa) {
    boolean closed = false;
    try {
      if (xa != null) {
        xa.close();
      } else if (connection != null) {
        connection.close();
      }
      closed = true;
    } catch (SQLException | RuntimeException e) {
      // Then it is aborted.
    } finally {
      if (!closed && connection != null) {
        abort(connection);
      }
    }
  }

  private static void abort(Connection connection) {
    try {
      connection.abort(Runnable::run);
    } catch (SQLException | RuntimeException e) {
      // There is nothing left to try.
    }
  }
}
