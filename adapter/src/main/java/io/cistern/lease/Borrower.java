package io.cistern.lease;

import io.cistern.CloseReason;
import io.cistern.dialect.Property;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import io.cistern.routing.Lender;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;

/**
 * The life of one handle: its calls, the state that it wants, and its end. Any thread may call,
 * close or abort it at any time.
 *
 * <p>A call that can do I/O runs between {@code enter} and {@code exit}, under the lease's call
 * lock. A close that finds no call running gives the connection back; one that finds a call has it
 * closed. So a call never meets the next borrower's session.
 */
public abstract class Borrower implements Connection {
  private static final VarHandle LEASE =
      CallLock.field(MethodHandles.lookup(), "lease", Lease.class);
  private static final VarHandle CAUSE =
      CallLock.field(MethodHandles.lookup(), "cause", CloseCause.class);

  /** Changes only under its own lock, and so never during a call. */
  volatile Lease lease;

  volatile @Nullable CloseCause cause;
  volatile @Nullable Seat seat;

  /** Written under the lock. */
  SessionState wanted;

  @SuppressWarnings("NullAway.Init") // A plain store, since nobody else has the handle yet.
  protected Borrower(Lease lease, SessionState wanted) {
    LEASE.set(this, lease);
    this.wanted = wanted;
  }

  /** Closes the statements and result sets that are open. Runs under the lock. */
  protected abstract void closeChildren();

  @Override
  public final boolean isClosed() {
    return cause != null || lease.hasEnded();
  }

  protected final void check() throws SQLException {
    if (isClosed()) {
      throw dead();
    }
  }

  /** Tells whether the handle lives and still has that connection. */
  public final boolean has(Physical physical) {
    return cause == null && lease.has(physical);
  }

  /** Says why the handle, or something that came from it, is of no more use. */
  public final SQLException dead() {
    CloseCause why = cause;
    if (why == null && !lease.hasEnded()) {
      return new SQLException(
          "The statement or result that this object came from is closed", "55000");
    }
    return (why != null ? why : lease.causeOfEnd()).toException();
  }

  private int number() {
    Seat shared = seat;
    return shared == null ? 1 : shared.number();
  }

  /** Returns null, without the lock, if the handle is closed. */
  private @Nullable Lease lock() {
    Lease mine = lease;
    if (cause != null || !mine.lock(number())) {
      return cause == null && mine != lease ? lock() : null;
    }
    if (cause == null && mine == lease) {
      return mine;
    }
    mine.unlock();
    return lock();
  }

  private Lease lockOrThrow() throws SQLException {
    Lease mine = lock();
    if (mine == null) {
      throw dead();
    }
    return mine;
  }

  /** Starts a call that leads to work in the database, on the connection that suits it best. */
  public final Physical enter() throws SQLException {
    Lease mine = lockOrThrow();
    try {
      Physical physical = mine.connection(wanted);
      return begin(physical.isUnsettled() ? mine.bestFor(physical, wanted) : physical);
    } catch (Throwable e) {
      mine.unlock();
      throw e;
    }
  }

  /** Starts a call for which any connection will do: the handle may yet want other settings. */
  public final Physical enterAny() throws SQLException {
    Lease mine = lockOrThrow();
    try {
      return begin(mine.connection(wanted));
    } catch (Throwable e) {
      mine.unlock();
      throw e;
    }
  }

  /** Starts a call on something that was made on that connection. */
  public final void enter(Physical physical) throws SQLException {
    Lease mine = lockOrThrow();
    try {
      if (!mine.isReady(physical, wanted)) {
        makeReady(mine, physical);
      }
      begin(physical);
    } catch (Throwable e) {
      mine.unlock();
      throw e;
    }
  }

  private void makeReady(Lease mine, Physical physical) throws SQLException {
    mine.checkUsable();
    if (!mine.has(physical)) {
      throw dead();
    }
    Physical present = mine.physical;
    if ((present == null || present == physical) && !mine.isMisplaced(physical, wanted)) {
      mine.connection(wanted);
    }
  }

  /** The same for closing it, which even a suspended transaction allows; false if it is dead. */
  public final boolean enterToClose(Physical physical) {
    Lease mine = lock();
    if (mine != null && !mine.has(physical)) {
      mine.unlock();
      return false;
    }
    return mine != null;
  }

  /** The same without waiting; false also if a call is running. */
  public final boolean enterIfFree(Physical physical) {
    Lease mine = lease;
    if (!mine.tryLock(CallLock.POOL)) {
      return false;
    }
    boolean alive = mine == lease && has(physical);
    if (!alive) {
      mine.unlock();
    }
    return alive;
  }

  private static Physical begin(Physical physical) {
    physical.inCall = true;
    physical.touched = true;
    return physical;
  }

  /** Ends a call. What the driver threw is in {@link Physical#failure}. */
  public final void exit(Physical physical, boolean mayGoOn) throws SQLException {
    Lease mine = lease;
    if (physical.failure == null && physical.holds > 0 && !mine.isNested()) {
      physical.inCall = false;
      mine.unlock();
    } else {
      exitAndLeave(physical, mayGoOn);
    }
  }

  /** The long form, which leaves what the handle no longer needs. Apart, so the other inlines. */
  public final void exitAndLeave(Physical physical, boolean mayGoOn) throws SQLException {
    Lease mine = lease;
    try {
      Throwable thrown = physical.failure;
      if (thrown != null) {
        physical.learn(mayGoOn);
        physical.explain(thrown);
      }
      if (!mine.isNested()) {
        physical.inCall = false;
        if (!mine.eager) {
          mine.leaveIfFree(wanted);
        }
      }
    } finally {
      mine.unlock();
    }
  }

  /** Notes, within a call, what a statement may do; or refuses it. */
  public final void beforeExecute(Physical physical, String sql, int traits) throws SQLException {
    if (!physical.connector.isPrimary) {
      lease.beforeRead(physical, wanted, traits);
    }
    if (traits == 0) {
      physical.beforeExecute();
    } else {
      lease.beforeExecute(physical, sql, traits);
    }
  }

  /** Tells whether an unwrap can go ahead beside another thread's call on that connection. */
  public final boolean mayUnwrapAside(Physical physical) {
    return isBusyElsewhere() && !physical.isUnsettled();
  }

  /** Tells whether another thread is in a call. */
  public final boolean isBusyElsewhere() {
    Lease mine = lease;
    return mine.isHeldBy(number()) && !mine.isMine();
  }

  /** Sets a property for this handle alone, on whichever connections it has from now on. */
  protected final void choose(Property property, @Nullable Object value) throws SQLException {
    Lease mine = lockOrThrow();
    try {
      // Frameworks set these two before the first statement, and neither needs a connection.
      if (mine.physical == null
          && (property == Property.AUTO_COMMIT || property == Property.READ_ONLY)) {
        check();
        want(wanted.with(property, value), property);
        return;
      }
    } finally {
      mine.unlock();
    }
    Physical physical = enterAny();
    try {
      physical.called();
      want(physical.set(wanted, property, value), property);
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      exitAndLeave(physical, true);
    }
  }

  private void want(SessionState next, Property property) {
    SessionState before = wanted;
    wanted = next;
    Seat shared = seat;
    if (shared != null) {
      shared.share(before, next, property, next.get(property));
    }
  }

  protected final SessionState wanted() {
    return wanted;
  }

  protected final Lender database() {
    return lease.database;
  }

  /** Forwarding connections call this by name, also those of another release. */
  public final boolean isEnlisted() {
    return lease.isEnlisted();
  }

  /** Returns the connection that the handle has just now, only to look at. */
  protected final @Nullable Physical peek() {
    return lease.physical;
  }

  /** Reads or clears the warnings, those of connections that the handle has left included. */
  protected final @Nullable SQLWarning warnings(boolean clear) throws SQLException {
    Lease mine = lockOrThrow();
    Physical physical = mine.physical;
    try {
      check();
      if (clear) {
        mine.carried().warnings = null;
      }
      if (clear && physical != null) {
        physical.connection.clearWarnings();
      }
      return mine.carried()
          .warningsAnd(physical == null || clear ? null : physical.connection.getWarnings());
    } catch (Throwable e) {
      if (physical != null) {
        physical.failed(e);
      }
      throw e;
    } finally {
      mine.unlock();
    }
  }

  @Override
  public final void close() {
    try {
      end(CloseCause.CLOSED, false);
    } finally {
      tellShell();
    }
  }

  @Override
  public final void abort(@Nullable Executor executor) throws SQLException {
    if (executor == null) {
      throw new SQLException("abort needs an executor", "22023");
    }
    try {
      end(CloseCause.ABORTED, true);
    } finally {
      tellShell();
    }
  }

  private void tellShell() {
    Seat shared = seat;
    if (shared != null) {
      shared.closedByApplication();
    }
  }

  /** Ends the handle, for the application or, with another cause, for the server. */
  final void end(CloseCause why, boolean atOnce) {
    if (cause != null) {
      return;
    }
    try {
      if (atOnce) {
        endAtOnce(why);
      } else {
        endBetweenCalls(why);
      }
    } catch (Throwable e) {
      // With the stack or the heap full, only fields can be trusted.
      Lease mine = lease;
      synchronized (mine) {
        mine.state = LeaseState.ENDED;
      }
      cause = why;
      Physical physical = lease.physical;
      if (physical != null) {
        physical.abandoned = physical.word;
      }
      Carried carried = lease.carried;
      physical = carried == null ? null : carried.former;
      if (physical != null) {
        physical.abandoned = physical.word;
      }
      throw e;
    }
  }

  private void endBetweenCalls(CloseCause why) {
    Lease mine = lease;
    if (!mine.lockBetweenCalls() && !lockAfterSibling(mine, why)) {
      endAtOnce(why == CloseCause.CLOSED && !mine.hasEnded() ? CloseCause.ABORTED : why);
      return;
    }
    boolean moved = mine != lease;
    try {
      if (!moved && cause == null) {
        CAUSE.setRelease(this, mine.hasEnded() ? mine.causeOfEnd() : why);
        if (why != CloseCause.CLOSED) {
          mine.takenAway();
        }
        closeChildren();
        Seat shared = seat;
        mine.afterLeaving(shared == null || shared.leave(), wanted);
      }
    } finally {
      mine.unlock();
    }
    if (moved) {
      endBetweenCalls(why);
    }
  }

  /** The application's close waits for the call of another handle, as it would on the driver. */
  private boolean lockAfterSibling(Lease mine, CloseCause why) {
    return why == CloseCause.CLOSED
        && seat != null
        && !mine.isHeldBy(number())
        && !mine.isMine()
        && mine.lock(CallLock.POOL);
  }

  /** Takes the monitor that a move takes, so that the lease that it ends is the handle's last. */
  private void endAtOnce(CloseCause why) {
    Lease mine = lease;
    synchronized (mine) {
      if (mine == lease && cause == null) {
        cause = why;
        mine.kill(CloseReason.UNCLEAN, why);
      }
    }
    Seat shared = seat;
    if (cause == null) {
      endAtOnce(why);
    } else if (shared != null && mine.hasEnded()) {
      shared.leave();
    }
  }
}
