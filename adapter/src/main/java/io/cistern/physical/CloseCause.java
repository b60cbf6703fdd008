package io.cistern.physical;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Why a handle or a physical connection is dead. */
public final class CloseCause {
  public static final CloseCause CLOSED = of("The connection is closed");
  public static final CloseCause ABORTED =
      of("The connection was aborted, or closed during a call");
  static final CloseCause CUT_SHORT = of("The connection was closed after an error in the JVM");
  static final CloseCause POOL_CLOSED = of("The pool was closed");

  private final String message;
  private final @Nullable Throwable cause;

  public CloseCause(String message, @Nullable Throwable cause) {
    this.message = message;
    this.cause = cause;
  }

  public static CloseCause of(String message) {
    return new CloseCause(message, null);
  }

  static CloseCause reclaimed(@Nullable Throwable origin) {
    return new CloseCause(
        "The pool took the connection back, as it was unused for leakReclaimAfter", origin);
  }

  public SQLException toException() {
    return Refusals.dead(message, cause);
  }
}
