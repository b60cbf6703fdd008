package io.cistern.handle;

import io.cistern.lease.Borrower;
import io.cistern.lease.Lease;
import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A handle as its children see it. Under the call lock, it keeps track of those that are open. */
abstract class ParentHandle extends Borrower {
  interface Query<T> {
    T on(Physical physical) throws SQLException;
  }

  /** A query without an answer. */
  interface Action extends Query<Boolean> {
    void run(Physical physical) throws SQLException;

    @Override
    default Boolean on(Physical physical) throws SQLException {
      run(physical);
      return true;
    }
  }

  /** Nothing, one child, or a set of them. Most handles have one statement at a time. */
  private @Nullable Object open;

  ParentHandle(Lease lease, SessionState wanted) {
    super(lease, wanted);
  }

  final <T> T call(Query<T> query) throws SQLException {
    return call(query, false);
  }

  /** Makes a call; {@code mayGoOn} is as {@link Physical#learn} has it. */
  final <T> T call(Query<T> query, boolean mayGoOn) throws SQLException {
    return call(query, true, mayGoOn);
  }

  /** Makes a call that cannot see the database's settings, and so need not send them. */
  final <T> T callAny(Query<T> query, boolean mayGoOn) throws SQLException {
    return call(query, false, mayGoOn);
  }

  private <T> T call(Query<T> query, boolean seesSettings, boolean mayGoOn) throws SQLException {
    Physical physical = seesSettings ? enter() : enterAny();
    try {
      physical.called();
      if (seesSettings) {
        physical.used();
      }
      return query.on(physical);
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      exitAndLeave(physical, mayGoOn);
    }
  }

  final <S extends StatementHandle<?>> S opened(S statement, @Nullable String sql)
      throws SQLException {
    track(statement);
    statement.prepared(sql);
    Duration timeout = statement.physical.connector.queryTimeout;
    if (timeout != null) {
      statement.physical.session.setQueryTimeout(statement.target, timeout);
    }
    return statement;
  }

  /** Has the child keep its connection, and close with the handle. */
  final void track(ChildHandle<?> child) {
    child.physical.holds++;
    if (open == null) {
      open = child;
    } else {
      several().add(child);
    }
  }

  final void untrack(ChildHandle<?> child) {
    child.physical.holds--;
    if (open == child) {
      open = null;
    } else if (several().remove(child) && several().isEmpty()) {
      open = null;
    }
  }

  @SuppressWarnings("unchecked")
  private Set<ChildHandle<?>> several() {
    if (!(open instanceof Set<?>)) {
      open = new HashSet<>(open == null ? Set.of() : Set.of(open));
    }
    return (Set<ChildHandle<?>>) open;
  }

  @Override
  protected final void closeChildren() {
    if (open != null) {
      closeLeftovers();
    }
  }

  private void closeLeftovers() {
    Set<ChildHandle<?>> children = several();
    open = null;
    for (ChildHandle<?> child : children) {
      child.ended = true;
      Physical physical = child.physical;
      if (!physical.isLost()) {
        physical.holds--;
        try {
          child.closeTarget();
        } catch (SQLException | RuntimeException e) {
          physical.condemn();
          physical.failure = e;
          physical.learn(true);
        }
      }
    }
  }
}
