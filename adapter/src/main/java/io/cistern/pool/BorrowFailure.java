package io.cistern.pool;

import org.jspecify.annotations.Nullable;

/** Why a borrow gave no resource. The cause, if any, is the last failure to open one. */
public final class BorrowFailure extends Exception {
  private static final long serialVersionUID = 1;

  /** The ways a borrow fails. */
  public enum Kind {
    TIMEOUT,
    QUEUE_FULL,
    BREAKER_OPEN,
    REFUSED,
    INTERRUPTED,
    CLOSED
  }

  private final Kind kind;

  BorrowFailure(Kind kind, @Nullable OpenFailure last) {
    super(kind.name(), last == null ? null : last.getCause(), false, false);
    this.kind = kind;
  }

  public Kind kind() {
    return kind;
  }
}
