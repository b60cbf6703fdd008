package io.cistern.jdbc;

import io.cistern.CloseReason;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.sql.SQLException;

/**
 * A handle with one physical connection for life: plain Java's, in session mode.
 *
 * <p>It lives while the connection's turn is its own (see {@link Turns}). Nothing points back at
 * it, so a borrow writes no reference into the pool.
 */
final class DirectHandle extends ConnectionHandle {
  private static final int ABORTED = Integer.MIN_VALUE / 2;
  private static final VarHandle EXTRA_CALLS =
      Turns.field(MethodHandles.lookup(), DirectHandle.class, "extraCalls");

  private final Physical physical;
  private final int turn;

  /** Calls running beside the one that the turn records; far below zero once aborted. */
  @SuppressWarnings("UnusedVariable") // Written through EXTRA_CALLS.
  private volatile int extraCalls;

  DirectHandle(Physical physical) {
    this.physical = physical;
    this.turn = physical.turn();
  }

  @Override
  public boolean isClosed() {
    return !physical.isTurn(turn) || physical.fate != null;
  }

  @Override
  boolean has(Physical same) {
    return !isClosed();
  }

  @Override
  SQLException dead() {
    Fate fate = physical.fate;
    return (fate != null && fate.turn() == turn ? fate : Fate.CLOSED).toException();
  }

  @Override
  Physical enter() throws SQLException {
    if (!physical.beginCall(turn)) {
      EXTRA_CALLS.getAndAdd(this, 1);
      check(); // A dead handle's count no longer matters.
    } else if (physical.fate != null) {
      physical.endCall(turn);
      throw dead();
    }
    physical.used();
    return physical;
  }

  @Override
  void enter(Physical same) throws SQLException {
    enter();
  }

  /** Calls are only counted, so it does not matter which of two takes which mark away. */
  @Override
  void exit() {
    for (int extra = extraCalls; extra > 0; extra = extraCalls) {
      if (EXTRA_CALLS.compareAndSet(this, extra, extra - 1)) {
        return;
      }
    }
    if (extraCalls == 0) {
      physical.endCall(turn);
    }
  }

  @Override
  Physical enterToPrepare() throws SQLException {
    check();
    return physical;
  }

  @Override
  void exitPrepare() {}

  @Override
  public void close() {
    if (physical.endTurn(turn)) {
      // Read after the turn has ended: a call or an abort is either seen here or sees that.
      if (extraCalls == 0) {
        closeParts(physical, physical.borrower());
        physical.giveBack();
      } else {
        physical.discard(CloseReason.UNCLEAN, Fate.ABORTED.in(turn));
      }
    } else {
      abort(); // Unless closed already, another thread is in a call.
    }
  }

  @Override
  void abort() {
    if (!isClosed()) {
      extraCalls = ABORTED;
      if (physical.isTurn(turn)) {
        physical.discard(CloseReason.UNCLEAN, Fate.ABORTED.in(turn));
      }
    }
  }
}
