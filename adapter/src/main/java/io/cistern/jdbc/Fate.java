package io.cistern.jdbc;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Why a handle or a physical connection is dead.
 *
 * @param turn the turn in which it happened, so that earlier borrowers are told only "closed"
 */
record Fate(String message, @Nullable Throwable cause, int turn) {
  static final Fate CLOSED = because("The connection is closed");
  static final Fate ABORTED = because("The connection was aborted, or closed during a call");

  static Fate because(String message) {
    return new Fate(message, null, -1);
  }

  Fate in(int currentTurn) {
    return new Fate(message, cause, currentTurn);
  }

  SQLException toException() {
    return Refusals.dead(message, cause);
  }
}
