package io.cistern.jdbc;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Why a handle or a physical connection is dead. */
record Fate(String message, @Nullable Throwable cause) {
  static final Fate CLOSED = because("The connection is closed");
  static final Fate ABORTED = because("The connection was aborted, or closed during a call");

  static Fate because(String message) {
    return new Fate(message, null);
  }

  SQLException toException() {
    return Refusals.dead(message, cause);
  }
}
