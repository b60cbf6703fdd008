package io.cistern.pool;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A slot's state, and the number of its present tenure, in one word. Whoever moves a slot out of
 * {@code IDLE} owns it until moving it back. Every move changes the word, so a word that was read
 * during a loan can end that loan and no later one.
 */
public abstract class SlotWord {
  // Ints, not an enum: storing a reference would put the collector's barrier on every borrow.
  static final int IDLE = 0;
  static final int LENT = 1;

  /** The pool has it for a moment, to check or to place it. */
  static final int KEPT = 2;

  /** Final. */
  static final int RETIRED = 3;

  private static final int STATE = 3;
  private static final VarHandle WORD = wordHandle();

  public volatile int word = KEPT;

  /**
   * An owner who is cut short by an error copies its word here, and the keeper retires the slot.
   * Both are fields because, with the stack or the heap full, no call is sure to succeed.
   */
  public volatile int abandoned;

  /** Its place in its group, as a hint. */
  int index;

  static int stateOf(int word) {
    return word & STATE;
  }

  final int state() {
    return stateOf(word);
  }

  public final boolean isLent() {
    return state() == LENT;
  }

  final boolean move(int from, int to) {
    int seen = word;
    return (seen & STATE) == from && WORD.compareAndSet(this, seen, (seen | STATE) + 1 + to);
  }

  /**
   * The owner's move to {@code IDLE}, with no fence. It can undo a concurrent {@link #retireAt}.
   */
  final void letGo() {
    int seen = word;
    if ((seen & STATE) != RETIRED) {
      WORD.setRelease(this, (seen | STATE) + 1 + IDLE);
    }
  }

  final boolean retireAt(int seen) {
    return WORD.compareAndSet(this, seen, seen | RETIRED);
  }

  private static VarHandle wordHandle() {
    try {
      return MethodHandles.lookup().findVarHandle(SlotWord.class, "word", int.class);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("SlotWord.word", e);
    }
  }
}
