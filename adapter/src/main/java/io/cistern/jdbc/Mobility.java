package io.cistern.jdbc;

import io.cistern.Figure;
import io.cistern.config.PoolMode;
import java.sql.SQLException;

/** Decides whether open handles may leave their connection. Guarded by their lease's monitor. */
final class Mobility {
  private final Database database;
  private final Choices choices;
  private boolean pinned;

  Mobility(Database database, Choices choices) {
    this.database = database;
    this.choices = choices;
  }

  /** In session mode a handle leaves a replica to write, and the primary before its first read. */
  boolean wantsToLeave(Physical present) {
    if (present.connector.settings.poolMode() == PoolMode.TRANSACTION) {
      return true;
    }
    if (isReplica(present)) {
      return !choices.readOnly();
    }
    return !database.leasesEagerly()
        && (present.dirt & Physical.EXECUTED) == 0
        && choices.readOnly();
  }

  /** Pins the handles, and counts that, if the session has state of theirs. */
  boolean canLeave(Physical present) {
    if (pinned || isInTransaction(present)) {
      return false;
    }
    Figure reason = present.reasonToPin();
    if (reason != null) {
      pinned = true;
      present.endpoint.count(reason);
      present.endpoint.count(Figure.PINS);
    }
    return !pinned;
  }

  void unpin() {
    pinned = false;
  }

  boolean isReplica(Physical present) {
    return present.endpoint != database.primary();
  }

  static boolean isInTransaction(Physical present) {
    try {
      return present.isInTransaction();
    } catch (SQLException unknown) {
      return true;
    }
  }
}
