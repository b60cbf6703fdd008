package io.cistern.jdbc;

import io.cistern.CloseReason;
import java.sql.SQLException;

/**
 * A handle with one physical connection for life: plain Java's, in session mode.
 *
 * <p>It lives while the connection's turn is its own (see {@link Turns}). Nothing points back at
 * it, so a borrow writes no reference into the pool.
 */
final class DirectHandle extends ConnectionHandle {
  private final Physical physical;
  private final int turn;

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
    // A dead connection is never lent again, so its count of calls no longer matters.
    if (!physical.beginCall(turn) || physical.fate != null) {
      throw dead();
    }
    physical.used();
    return physical;
  }

  @Override
  void enter(Physical same) throws SQLException {
    enter();
  }

  @Override
  void exit() {
    physical.endCall(turn);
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
    physical.touched = true; // Or the cleaning that follows could be taken for a leak.
    if (!physical.endTurn(turn)) {
      abort(); // Unless it is closed already, another thread is in a call.
    } else if (physical.wasDisturbed(turn)) {
      discard();
    } else {
      closeParts(physical, physical.borrower());
      physical.giveBack();
    }
  }

  @Override
  void abort() {
    if (physical.abortTurn(turn)) {
      discard();
    }
  }

  private void discard() {
    physical.discard(CloseReason.UNCLEAN, Fate.ABORTED.in(turn));
  }
}
