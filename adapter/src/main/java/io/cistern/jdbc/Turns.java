package io.cistern.jdbc;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Whose turn it is on a physical connection, and whether a call is running, in one word.
 *
 * <p>A turn is an even number; the next odd one stands while a call runs. A turn can end only
 * between calls and only once, which makes {@code close()} idempotent and a stale handle harmless.
 */
abstract class Turns {
  private static final VarHandle WORD = field(MethodHandles.lookup(), Turns.class, "word");

  private volatile int word;

  final int turn() {
    return word & ~1;
  }

  final boolean isTurn(int turn) {
    return turn() == turn;
  }

  final boolean isInCall() {
    return (word & 1) != 0;
  }

  final boolean beginCall(int turn) {
    return WORD.compareAndSet(this, turn, turn + 1);
  }

  final void endCall(int turn) {
    WORD.setRelease(this, turn);
  }

  final boolean endTurn(int turn) {
    return WORD.compareAndSet(this, turn, turn + 2);
  }

  static VarHandle field(MethodHandles.Lookup lookup, Class<?> owner, String name) {
    try {
      return lookup.findVarHandle(owner, name, int.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }
}
