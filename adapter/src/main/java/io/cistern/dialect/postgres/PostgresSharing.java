package io.cistern.dialect.postgres;

import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.Sharing;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * A session behind a pooler in transaction mode, which is a borrower's only within a transaction.
 */
final class PostgresSharing implements Sharing {
  private final PostgresScripts scripts;
  private final PostgresReset reset;
  private final boolean alwaysReadOnly;

  /** Null if the driver cannot be told an isolation level for its transactions. */
  private final @Nullable PostgresModes modes;

  private final int freshIsolation;
  private int isolation;

  /** The application's name before the code that needs a cleaning ran; null if none is due. */
  private @Nullable String nameBeforeCall;

  PostgresSharing(
      PostgresScripts scripts, PostgresReset reset, @Nullable PostgresModes modes, boolean readOnly)
      throws SQLException {
    this.scripts = scripts;
    this.reset = reset;
    this.modes = modes;
    this.alwaysReadOnly = readOnly || (modes != null && modes.alwaysReadOnly);
    this.freshIsolation = scripts.connection.getTransactionIsolation();
    this.isolation = freshIsolation;
  }

  boolean keepsIsolation() {
    return modes != null;
  }

  int isolation() {
    return isolation;
  }

  /** Returns false if the driver cannot be told. */
  boolean isolate(int level) throws SQLException {
    if (modes == null) {
      return false;
    }
    if (PostgresModes.nameOf(level) == null) {
      throw new SQLException("There is no isolation level " + level, "0A000");
    }
    modes.beginWith(beginFor(level));
    isolation = level;
    return true;
  }

  private String beginFor(int level) {
    return level == freshIsolation
        ? "BEGIN"
        : "BEGIN ISOLATION LEVEL " + PostgresModes.nameOf(level);
  }

  private boolean isReadOnly() throws SQLException {
    return alwaysReadOnly && scripts.connection.isReadOnly();
  }

  @Override
  public boolean needsTransaction() throws SQLException {
    return isUnclean() || isolation != freshIsolation || isReadOnly();
  }

  @Override
  public void begin() throws SQLException {
    if (isolation != freshIsolation || isReadOnly()) {
      scripts.command(beginFor(isolation) + (isReadOnly() ? " READ ONLY" : ""));
    }
  }

  @Override
  public boolean cleanAtEnd() throws SQLException {
    if (scripts.transaction() == Transaction.UNKNOWN) {
      return false;
    }
    if (nameBeforeCall == null) {
      nameBeforeCall = String.valueOf(scripts.connection.getClientInfo("ApplicationName"));
    }
    return true;
  }

  @Override
  public boolean isUnclean() {
    return nameBeforeCall != null;
  }

  /** After a failure the cleaning is still due, and falls to the rollback. */
  void beforeCommit(boolean twoPhases) throws SQLException {
    if (nameBeforeCall != null && scripts.transaction() != Transaction.NONE) {
      reset.runBeforeCommit(nameBeforeCall, twoPhases);
    }
    nameBeforeCall = null;
  }

  void beforeRollback() throws SQLException {
    if (nameBeforeCall != null && scripts.transaction() != Transaction.NONE) {
      reset.runBeforeRollback();
    }
    nameBeforeCall = null;
  }
}
