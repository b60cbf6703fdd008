package io.cistern.jdbc;

import io.cistern.CloseReason;
import java.sql.SQLException;

/**
 * Plain Java's handle in session mode: one physical connection, used by the thread that borrowed
 * it. On that thread, neither a call nor {@code close()} needs an atomic operation or a lock.
 *
 * <p>Another thread may use it too, but cannot know what the borrower is doing. So it first marks
 * the connection never to be lent again, and then checks that the handle lives. The pool looks for
 * that mark after each taking of a slot, so one of the two sees the other. From then on the
 * database gives out {@link LeasedHandle}s, which any thread can use at no such cost.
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
    return physical.turn() != turn || physical.fate != null;
  }

  @Override
  boolean has(Physical same) {
    return !isClosed();
  }

  @Override
  SQLException dead() {
    Fate fate = physical.fate;
    return (fate != null && physical.turn() == turn ? fate : Fate.CLOSED).toException();
  }

  @Override
  Physical enter() throws SQLException {
    enterToPrepare().used();
    physical.inCall = true;
    return physical;
  }

  @Override
  void enter(Physical same) throws SQLException {
    enter();
  }

  @Override
  void exit() {
    physical.inCall = false;
  }

  @Override
  Physical enterToPrepare() throws SQLException {
    if (isOnAnotherThread()) {
      share();
    }
    check();
    return physical;
  }

  @Override
  void exitPrepare() {}

  @Override
  public void close() {
    if (isOnAnotherThread()) {
      share();
      end(Fate.CLOSED);
    } else if (!isClosed()) {
      physical.endTurn();
      if (!physical.distrusted) { // Otherwise a driver could wait here for another thread's query.
        closeParts(physical, physical.borrower());
      }
      physical.giveBack();
    }
  }

  @Override
  void abort() {
    if (!isClosed()) {
      physical.distrust();
      end(Fate.ABORTED);
    }
  }

  private boolean isOnAnotherThread() {
    return physical.borrower() != Thread.currentThread();
  }

  private void share() {
    if (!isClosed()) {
      physical.distrust();
      physical.endpoint.database.expectSharedHandles();
    }
  }

  /** Follows the mark: if the turn is still this handle's, there will be no next one. */
  private void end(Fate why) {
    if (!isClosed()) {
      physical.discard(CloseReason.UNCLEAN, why);
    }
  }
}
