package io.cistern.jdbc;

import java.sql.CallableStatement;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A connection as its parts see it: whether it lives, and which of them are open.
 *
 * <p>A call that can start work in the database runs between {@code enter} and {@code exit}, so
 * that it cannot outlive the handle unnoticed. Other calls only check that the handle lives. That
 * is safe because a connection with statements open is never reused if another thread ends its
 * handle.
 */
abstract class Handle {
  /**
   * What is open: nothing, one part, or a {@link Several}. Most handles have one statement at a
   * time, which then costs no lock and no allocation. Should two threads race here, a part goes
   * untracked; it still dies with the handle.
   */
  private @Nullable Object open;

  /** Guarded by the handle's monitor. */
  private record Several(Set<Part<?>> parts) {}

  /** Starts a call, leasing a connection if there is none. */
  abstract Physical enter() throws SQLException;

  /** Starts a call on a part of that connection. */
  abstract void enter(Physical physical) throws SQLException;

  abstract void exit();

  /** Like {@link #enter()}, for making a statement, which starts no work in the database. */
  abstract Physical enterToPrepare() throws SQLException;

  abstract void exitPrepare();

  /** Tells whether the handle lives and still has that connection. */
  abstract boolean has(Physical physical);

  /** Says why the handle is dead. */
  abstract SQLException dead();

  /** Keeps the connection for a part, until {@link #unhold()} or the handle's end. */
  void hold() {}

  void unhold() {}

  /** Notes a statement's traits, or refuses it. */
  void beforeExecute(Physical physical, int traits) throws SQLException {
    physical.beforeExecute(traits);
  }

  final Statement statement(Physical physical, Statement target) throws SQLException {
    return opened(new StatementHandle<>(this, physical, target));
  }

  final PreparedStatement statement(Physical physical, PreparedStatement target, String sql)
      throws SQLException {
    PreparedHandle<?> statement = opened(new PreparedHandle<>(this, physical, target));
    statement.prepared(sql);
    return statement;
  }

  final CallableStatement statement(Physical physical, CallableStatement target, String sql)
      throws SQLException {
    CallableHandle statement = opened(new CallableHandle(this, physical, target));
    statement.prepared(sql);
    return statement;
  }

  private <S extends StatementHandle<?>> S opened(S statement) throws SQLException {
    track(statement);
    Duration timeout = statement.physical.queryTimeout;
    if (timeout != null) {
      statement.physical.session.setQueryTimeout(statement.target, timeout);
    }
    return statement;
  }

  final @Nullable Object adopt(Physical physical, @Nullable Object value) {
    return Values.wrap(this, physical, value);
  }

  /** Has the part closed with the handle. */
  final void track(Part<?> part) {
    hold();
    if (open == null) {
      open = part;
    } else {
      trackAnother(part);
    }
  }

  private synchronized void trackAnother(Part<?> part) {
    if (open instanceof Several several) {
      several.parts.add(part);
    } else {
      Set<Part<?>> parts = new HashSet<>(takeParts());
      parts.add(part);
      open = new Several(parts);
    }
  }

  final void untrack(Part<?> part) {
    if (open == part) {
      open = null;
    } else {
      untrackAnother(part);
    }
    unhold();
  }

  private synchronized void untrackAnother(Part<?> part) {
    if (open instanceof Several several && several.parts.remove(part) && several.parts.isEmpty()) {
      open = null;
    }
  }

  /** Closes what a dead handle left open, or marks the connection as not to be reused. */
  final void closeParts(Physical physical, @Nullable Thread borrower) {
    if (hasParts()) {
      closeLeftovers(physical, borrower);
    }
  }

  final boolean hasParts() {
    return open != null;
  }

  private void closeLeftovers(Physical physical, @Nullable Thread borrower) {
    List<Part<?>> parts = takeParts();
    parts.forEach(part -> part.ended = true);
    if (borrower != Thread.currentThread()) {
      physical.distrust();
      return;
    }
    for (Part<?> part : parts) {
      try {
        part.closeTarget();
      } catch (SQLException | RuntimeException e) {
        physical.distrust();
      }
    }
  }

  private synchronized List<Part<?>> takeParts() {
    Object taken = open;
    open = null;
    if (taken instanceof Several several) {
      return List.copyOf(several.parts);
    }
    return taken == null ? List.of() : List.of((Part<?>) taken);
  }
}
