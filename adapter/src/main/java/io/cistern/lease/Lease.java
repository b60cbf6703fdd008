package io.cistern.lease;

import io.cistern.CloseReason;
import io.cistern.dialect.BranchId;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Physical;
import io.cistern.physical.Refusals;
import io.cistern.physical.SessionState;
import io.cistern.physical.Trade;
import io.cistern.pool.Limits;
import io.cistern.routing.Lender;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.Objects;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * A claim on a physical connection, for one handle or for those that share a shell. It takes a
 * connection when a call needs one and, where the pool's mode allows, gives it back between calls.
 * Once it has ended it is never used again, so nothing stale can reach a later borrower.
 *
 * <p>The call lock guards its fields and its connection. Only {@link #kill} does without.
 */
public final class Lease extends CallLock implements BooleanSupplier {
  private static final VarHandle STATE = field(MethodHandles.lookup(), "state", LeaseState.class);
  private static final VarHandle PHYSICAL =
      field(MethodHandles.lookup(), "physical", Physical.class);

  final Lender database;

  /** Whether it keeps one connection from start to end. */
  final boolean eager;

  /** The user whose connections it takes; set before its first handle. */
  Object key;

  volatile @Nullable Physical physical;
  volatile LeaseState state;
  private volatile @Nullable CloseCause killedBy;

  /** The thread that last waited in the pool. */
  private volatile @Nullable Thread taker;

  volatile @Nullable Carried carried;

  @SuppressWarnings("NullAway.Init") // Plain stores, since nobody else has the lease yet.
  public Lease(Lender database, Object key, boolean eager, @Nullable Physical physical) {
    this.database = database;
    this.key = key;
    this.eager = eager;
    STATE.set(this, LeaseState.LOCAL);
    PHYSICAL.set(this, physical);
    if (physical != null) {
      watch(physical);
    }
  }

  private void watch(Physical taken) {
    if (taken.connector.detectsLeaks) {
      taken.reclaimBy(why -> reclaim(taken, why));
    }
  }

  Carried carried() {
    Carried known = carried;
    if (known == null) {
      known = new Carried();
      carried = known;
    }
    return known;
  }

  private @Nullable Physical former() {
    Carried known = carried;
    Physical former = known == null ? null : known.former;
    return former == null || former.isLost() ? null : former;
  }

  /** Tells the pool whether to call off a wait for a connection. */
  @Override
  public boolean getAsBoolean() {
    taker = Thread.currentThread();
    return hasEnded();
  }

  /** The handles die with their connection, since their session is gone. */
  @Override
  boolean hasEnded() {
    Physical present = physical;
    // After an error, the stack may have had no room to end the call.
    return state == LeaseState.ENDED
        || (present != null && (present.isLost() || present.failure instanceof Error));
  }

  CloseCause causeOfEnd() {
    Physical present = physical;
    CloseCause why = present == null ? null : present.death();
    return Objects.requireNonNullElse(why, Objects.requireNonNullElse(killedBy, CloseCause.CLOSED));
  }

  boolean isEnlisted() {
    LeaseState now = state;
    return now != LeaseState.LOCAL && now != LeaseState.ENDED;
  }

  /** Tells whether that connection is still the lease's. */
  boolean has(Physical connection) {
    return (physical == connection || former() == connection) && !connection.isLost();
  }

  /** Does nothing if the present state does not lead there. */
  synchronized void moveTo(LeaseState next) {
    if (state.leadsTo(next)) {
      state = next;
    }
  }

  void checkUsable() throws SQLException {
    Physical present = physical;
    if (present != null && present.failure != null) {
      present.learn(false); // The call before was cut short.
    }
    if (state.refusal != null || hasEnded()) {
      throw hasEnded()
          ? causeOfEnd().toException()
          : new SQLException("The connection's transaction " + state.refusal, "25000");
    }
  }

  /** Tells whether a call can go ahead on that connection as it is. */
  boolean isReady(Physical connection, SessionState wanted) {
    return physical == connection && state.refusal == null && connection.isReady(wanted);
  }

  /** Returns a connection in the wanted state, for a call. */
  Physical connection(SessionState wanted) throws SQLException {
    Physical present = physical;
    if (present != null && eager && isReady(present, wanted)) {
      return present;
    }
    checkUsable();
    leaveIfMisplaced(wanted);
    present = physical;
    if (present == null) {
      present = former();
      if (present == null || isMisplaced(present, wanted)) {
        return attach(wanted);
      }
      goBackTo(present);
    }
    try {
      present.apply(wanted);
    } catch (Throwable e) {
      present.failed(e);
      throw e;
    }
    return present;
  }

  /** Tells whether a handle that needs the primary has a replica's connection. */
  boolean isMisplaced(Physical connection, SessionState wanted) {
    return !connection.connector.isPrimary && (isEnlisted() || !database.wantsReplica(wanted));
  }

  private void leaveIfMisplaced(SessionState wanted) {
    Physical present = physical;
    if (present != null && isMisplaced(present, wanted) && !present.isLost()) {
      leaveReplica(present);
    }
  }

  /**
   * Comes before a statement runs on a replica. A handle has one session at a time, so the
   * statement takes it back there. Beside another connection only a read may run, and only where
   * that has no transaction or state for it to miss.
   */
  void beforeRead(Physical replica, SessionState wanted, int traits) throws SQLException {
    Physical present = physical;
    if (present == replica && !isMisplaced(replica, wanted)) {
      return;
    }
    boolean beside = present != null && present != replica;
    if (isEnlisted() || (beside && (traits != 0 || !wanted.autoCommit() || isTiedTo(present)))) {
      throw Refusals.onReplica();
    }
    replica.apply(wanted);
    replica.used(); // First, as it may reset the session.
    replica.forbidWrites();
    if (present == null) {
      goBackTo(replica);
    }
  }

  /** Tells whether the connection has a transaction or state of the handles'. */
  private static boolean isTiedTo(@Nullable Physical connection) {
    return connection != null && (connection.isInTransaction() || connection.isPinned());
  }

  /** Under the monitor, so that a kill finds the connection in one field or the other. */
  private synchronized void goBackTo(Physical replica) {
    if (state != LeaseState.ENDED) {
      physical = replica;
      carried().former = null;
    }
  }

  private boolean leaveReplica(Physical replica) {
    if (isNested() || former() != null || isTiedTo(replica) || !keepWarnings(replica)) {
      return false;
    }
    if (replica.holds > 0) {
      carried().former = replica;
      physical = null;
      replica.rest();
    } else {
      detach(replica);
    }
    return true;
  }

  private Physical attach(SessionState wanted) throws SQLException {
    boolean enlisted = isEnlisted();
    Physical taken;
    try {
      taken =
          enlisted
              ? database.borrowFromPrimary(key, wanted, this)
              : database.borrow(key, wanted, this);
    } catch (SQLException e) {
      throw hasEnded() ? causeOfEnd().toException() : e;
    }
    return take(taken, wanted, enlisted);
  }

  /** Trades a connection that has done no work yet for one that is in the wanted state already. */
  Physical bestFor(Physical present, SessionState wanted) throws SQLException {
    if (state != LeaseState.LOCAL || isNested()) {
      return present;
    }
    Runnable leaving =
        () -> {
          keepWarnings(present);
          PHYSICAL.setRelease(this, null);
        };
    Physical best = Trade.forBest(present, true, Limits.NEVER, leaving);
    return best == present ? present : take(best, wanted, false);
  }

  private Physical take(Physical taken, SessionState wanted, boolean enlisted) throws SQLException {
    try {
      taken.want(wanted); // First, so that an unwrap beside this call waits for the settings.
      // Written before the state is read, as kill() writes the state and then reads this.
      physical = taken;
      watch(taken);
      if (hasEnded()) {
        throw causeOfEnd().toException();
      }
      taken.apply(wanted);
      if (enlisted) {
        taken.join(carried().branchId);
      }
      return taken;
    } catch (Throwable e) {
      // It has done no work of the handle's, which may try again on another.
      physical = taken;
      taken.failed(e);
      detach(taken);
      throw e;
    }
  }

  /** Notes what a statement may do, or refuses it. */
  void beforeExecute(Physical connection, String sql, int traits) throws SQLException {
    Carried known = carried;
    Object mark = known == null ? null : known.sequenceMark;
    Object next = connection.beforeExecute(sql, traits, mark);
    if (next != mark) {
      carried().sequenceMark = next;
    }
  }

  /** Gives back whatever nothing needs. */
  void leaveIfFree(SessionState wanted) {
    leaveIfMisplaced(wanted);
    Physical former = former();
    if (former != null && former.holds == 0 && !former.isExposed()) {
      detach(former);
    }
    Physical present = physical;
    if (present != null
        && present.holds == 0
        && state == LeaseState.LOCAL
        && !present.isLost()
        && wantsToLeave(present, wanted)
        && !isTiedTo(present)
        && keepWarnings(present)) {
      detach(present);
    }
  }

  /** In session mode a handle leaves the primary only before its first read. */
  private boolean wantsToLeave(Physical present, SessionState wanted) {
    return present.connector.sharesConnections
        || (present.connector.isPrimary && !present.hasExecuted() && database.wantsReplica(wanted));
  }

  private boolean keepWarnings(Physical present) {
    try {
      SQLWarning news = present.connection.getWarnings();
      if (news != null) {
        carried().warnings = carried().warningsAnd(news);
      }
      return true;
    } catch (SQLException e) {
      present.failed(e);
      return false;
    }
  }

  private void detach(Physical present) {
    int word = present.word;
    try {
      if (present == physical) {
        PHYSICAL.setRelease(this, null);
      } else {
        carried().former = null;
      }
      present.giveBack();
    } catch (Throwable e) {
      present.abandoned = word;
      throw e;
    }
  }

  /** Follows the going of a handle that the application has not closed. */
  void takenAway() {
    for (Physical left : new Physical[] {physical, former()}) {
      if (left != null) {
        left.takenAway();
      }
    }
  }

  /** Follows the going of a handle or a transaction. The last one ends the lease. */
  void afterLeaving(boolean last, SessionState wanted) {
    if (last) {
      finish();
    } else if (!eager) {
      leaveIfFree(wanted);
    }
  }

  private void finish() {
    STATE.setRelease(this, LeaseState.ENDED);
    Physical former = former();
    if (former != null) {
      detach(former);
    }
    Physical present = physical;
    if (present != null && !present.isLost()) {
      detach(present);
    }
  }

  /** Ends the lease from any thread, whatever is running, and has its connections closed. */
  void kill(CloseReason reason, CloseCause why) {
    synchronized (this) {
      if (killedBy == null) {
        killedBy = why;
      }
      moveTo(LeaseState.ENDED);
    }
    LockSupport.unpark(taker);
    discard(physical, reason, why);
    discard(former(), reason, why);
  }

  /** A call may be giving it back just now. If it is still here, the word read before is ours. */
  private void discard(@Nullable Physical connection, CloseReason reason, CloseCause why) {
    if (connection != null) {
      int word = connection.word;
      if (has(connection)) {
        connection.discard(word, reason, why);
      }
    }
  }

  /** Takes an unused connection away, unless a call or a commit has just begun. */
  private boolean reclaim(Physical unused, CloseCause why) {
    if (!tryLock(POOL)) {
      return false;
    }
    try {
      boolean free = has(unused) && state != LeaseState.ENDING && !unused.touched;
      if (free && unused == physical) {
        kill(CloseReason.RECLAIMED, why);
      } else if (free) {
        unused.discard(CloseReason.RECLAIMED, why);
      }
      return free;
    } finally {
      unlock();
    }
  }

  /** Puts the handles' work from now on into a managed transaction. Never waits for the pool. */
  void enlist(@Nullable BranchId id) throws SQLException {
    Physical present = physical;
    if (present != null && present.isInTransaction()) {
      throw Refusals.ownWork();
    }
    if (present != null && !present.connector.isPrimary && !leaveReplica(present)) {
      throw new SQLException(
          "The connection is tied to a replica, and a managed transaction needs the primary",
          "25006");
    }
    carried().branchId = id;
    moveTo(LeaseState.ENLISTED);
    present = physical;
    if (present != null) {
      try {
        present.join(id);
      } catch (Throwable e) {
        // The transaction learns of it when it tries to commit.
        present.discard(CloseReason.BROKEN, new CloseCause("The transaction could not start", e));
      }
    }
  }
}
