package io.cistern.jdbc;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Numbers the loans of a physical connection to {@link DirectHandle}s. A handle lives while the
 * turn is its own, which makes {@code close()} idempotent and a stale handle harmless.
 */
abstract class Turns {
  private static final VarHandle TURN = turnHandle();

  private volatile int turn;

  /** Whether the borrower is in a call. Only the figures go by it. */
  boolean inCall;

  final int turn() {
    return turn;
  }

  /** Only the borrower's thread may call this, so it needs no atomic operation. */
  final void endTurn() {
    TURN.setRelease(this, turn + 1);
  }

  private static VarHandle turnHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(Turns.class, "turn", int.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Turns.turn", e);
    }
  }
}
