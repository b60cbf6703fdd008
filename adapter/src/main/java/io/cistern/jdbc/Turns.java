package io.cistern.jdbc;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Whose turn it is on a physical connection, and whether calls are running.
 *
 * <p>A turn is an even number; the next odd one stands while a call runs. A turn can end only
 * between calls and only once, which makes {@code close()} idempotent and a stale handle harmless.
 * Calls that run beside the first, and an abort, are marked in a second word. Each side writes its
 * own word and then reads the other, so one of them always sees the other.
 */
abstract class Turns {
  private static final VarHandle WORD = field("word", int.class);
  private static final VarHandle EXTRA = field("extra", long.class);
  private static final int ABORTED = 1 << 30;

  private volatile int word;

  /** A turn in the high half, and its extra calls in the low. An earlier turn's count as none. */
  private volatile long extra;

  final int turn() {
    return word & ~1;
  }

  final boolean isTurn(int turn) {
    return turn() == turn;
  }

  final boolean isInCall() {
    return (word & 1) != 0;
  }

  /** Returns false if the turn is over. */
  final boolean beginCall(int turn) {
    return WORD.compareAndSet(this, turn, turn + 1) || mark(turn, 1);
  }

  /** Calls are only counted, so it does not matter which of two takes which mark away. */
  final void endCall(int turn) {
    for (long seen = extra; marks(seen, turn) != 0; seen = extra) {
      if (marks(seen, turn) >= ABORTED || EXTRA.compareAndSet(this, seen, seen - 1)) {
        return;
      }
    }
    WORD.setRelease(this, turn);
  }

  /** Returns false if the turn is over already, or a call is running. */
  final boolean endTurn(int turn) {
    return WORD.compareAndSet(this, turn, turn + 2);
  }

  /** Tells, after {@link #endTurn}, whether the connection must not be used again. */
  final boolean wasDisturbed(int turn) {
    return marks(extra, turn) != 0;
  }

  /** Returns true if the turn was still on, so that no later one can follow. */
  final boolean abortTurn(int turn) {
    return mark(turn, ABORTED);
  }

  private boolean mark(int turn, int amount) {
    for (long seen = extra; isTurn(turn); seen = extra) {
      int marks = marks(seen, turn);
      long next = ((long) turn << 32) | (marks >= ABORTED ? marks : marks + amount);
      if (EXTRA.compareAndSet(this, seen, next)) {
        return isTurn(turn);
      }
    }
    return false;
  }

  private static int marks(long extraWord, int turn) {
    return (int) (extraWord >> 32) == turn ? (int) extraWord : 0;
  }

  private static VarHandle field(String name, Class<?> type) {
    try {
      return MethodHandles.lookup().findVarHandle(Turns.class, name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }
}
