package io.cistern.physical;

import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTransactionRollbackException;
import org.jspecify.annotations.Nullable;

/** The errors with which Cistern itself turns a call down. */
public final class Refusals {
  /** Marks an error whose SQL state must not be taken for news from the driver. */
  interface Own {}

  private static final class DeadConnectionException extends SQLNonTransientConnectionException
      implements Own {
    private static final long serialVersionUID = 1;

    DeadConnectionException(String message, String state, @Nullable Throwable cause) {
      super(message, state, cause);
    }
  }

  private static final class FailedTransactionException extends SQLTransactionRollbackException
      implements Own {
    private static final long serialVersionUID = 1;

    FailedTransactionException(String message) {
      super(message, "40000");
    }
  }

  private Refusals() {}

  static SQLException dead(String message, @Nullable Throwable cause) {
    return new DeadConnectionException(message, "08003", cause);
  }

  static SQLException silence(String why, boolean mayHaveCommitted, SQLException cause) {
    return mayHaveCommitted
        ? new DeadConnectionException(
            why + ". The outcome is unknown: the work may or may not have been committed.",
            "08007",
            cause)
        : new DeadConnectionException(why + ". Its transaction is not committed.", "08006", cause);
  }

  public static SQLException statementMode() {
    return new SQLFeatureNotSupportedException(
        "A pool with poolMode=statement refuses transactions. Use autocommit, or"
            + " poolMode=transaction.",
        "0A000");
  }

  public static SQLException failedTransaction() {
    return new FailedTransactionException(
        "The transaction was rolled back, not committed, because a statement in it had failed."
            + " To go on after an error, roll back to a savepoint.");
  }

  public static SQLException managed(String what) {
    return new SQLException(
        what
            + " is not allowed in a transaction that the server manages. End it through the server,"
            + " or run this work outside it.",
        "2D000");
  }

  public static SQLException ownWork() {
    return new SQLException(
        "The connection has work of its own under way; commit or roll that back first", "25001");
  }

  public static SQLException onReplica() {
    return new SQLException(
        "This statement or the handle's session state is on a replica, and the handle's work has"
            + " gone on to the primary. Make the statement anew, or borrow another connection.",
        "55000");
  }

  static SQLException conflict(Object property) {
    return new SQLException(
        "The server has put this handle on one connection with another, whose "
            + property
            + " differs and cannot be changed just now",
        "25001");
  }

  static SQLException leftSequences() {
    return new SQLException(
        "currval and lastval need the session that advanced the sequence, and with"
            + " poolMode=transaction it has gone back to the pool. Use RETURNING, or one"
            + " transaction for both statements. From now on this pool pins handles that write.",
        "55000");
  }

  static SQLException sharedSession(String what) {
    return new SQLFeatureNotSupportedException(
        what
            + " a pooler such as PgBouncer passes on to other clients in its transaction mode."
            + " Use SET LOCAL or SET TRANSACTION; or set proxyMode=session if the pooler runs in"
            + " session mode; or sessionReset=never to allow it.",
        "0A000");
  }

  static SQLException endAfterCall() {
    return new SQLFeatureNotSupportedException(
        "Behind a pooler, a transaction that has called a procedure must end by commit() or"
            + " rollback(), so that Cistern can clean the session first.",
        "0A000");
  }

  static SQLException endUnderModes() {
    return new SQLFeatureNotSupportedException(
        "Behind a pooler, statements could run without the connection's isolation and read-only"
            + " after this SQL. Use setAutoCommit(false), and commit() or rollback().",
        "0A000");
  }

  static SQLException contextBehindPooler() {
    return new SQLFeatureNotSupportedException(
        "A session context is session state, which a pooler such as PgBouncer passes on to other"
            + " clients in its transaction mode. Set proxyMode=session if the pooler runs in session"
            + " mode; otherwise use SET LOCAL within each transaction.",
        "0A000");
  }

  static SQLException contextWithoutSettings() {
    return new SQLFeatureNotSupportedException(
        "A session context's role and settings need PostgreSQL, a version of its driver that"
            + " Cistern knows, and the right to call set_config and current_setting",
        "0A000");
  }

  static SQLException noSuchSchema(SessionState wanted) {
    return new SQLException(
        "The context's schema \"%s\" does not exist, or the role may not use it, or the driver ignores it"
            .formatted(wanted.context().schema()),
        "3F000");
  }
}
