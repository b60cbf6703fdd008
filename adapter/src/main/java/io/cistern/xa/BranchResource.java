package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;
import static java.util.Objects.requireNonNull;
import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_INVAL;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_OUTSIDE;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XAER_RMFAIL;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;

import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import io.cistern.lease.SharedLease;
import java.sql.SQLException;
import java.util.Objects;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * One shell's transaction: an XA branch, or a local transaction, which is a branch with no id.
 *
 * <p>The monitor guards the state. I/O runs outside it, in the state {@code BUSY}, in which every
 * other call for the branch is refused. An id that is not this shell's belongs to recovery.
 */
public final class BranchResource implements XAResource {
  private enum State {
    NONE,
    ACTIVE,
    SUSPENDED,
    ENDED,
    /** Can only be rolled back. */
    FAILED,
    PREPARED,
    BUSY
  }

  private final SharedLease lease;
  private final XaPool pool;
  private final @Nullable Credentials recoveryLogin;

  private State state = State.NONE;
  private @Nullable BranchId id;
  private @Nullable BranchWork work;
  private @Nullable Thread worker;
  private boolean destroyed;

  /** Managers roll back a branch that has voted no, and that needs no visit to the database. */
  private @Nullable BranchId lastRolledBack;

  /** The login is the one that the server gave for recovery; null for the pool's default. */
  public BranchResource(SharedLease lease, XaPool pool, @Nullable Credentials recoveryLogin) {
    this.lease = lease;
    this.pool = pool;
    this.recoveryLogin = recoveryLogin;
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    BranchId branch = idOf(xid);
    if (flags == TMNOFLAGS) {
      pool.beforeStart();
      begin(branch);
    } else if (flags == TMJOIN || flags == TMRESUME) {
      rejoin(branch, flags);
    } else {
      throw error(XAER_INVAL, "start does not take the flags " + flags);
    }
  }

  /** Begins a local transaction. */
  public void beginLocal() throws XAException {
    begin(null);
  }

  private void begin(@Nullable BranchId branch) throws XAException {
    synchronized (this) {
      if (state != State.NONE) {
        throw branch != null && branch.equals(id)
            ? error(XAER_DUPID, "The branch has been started already")
            : outOfOrder("start another transaction");
      }
      if (destroyed) {
        throw error(XAER_RMFAIL, "The server has destroyed this connection");
      }
      state = State.BUSY;
      id = branch;
      work = new BranchWork(lease, pool, branch);
      worker = Thread.currentThread();
    }
    State next = State.NONE;
    try {
      lease.enlist(branch);
      next = State.ACTIVE;
    } catch (SQLException e) {
      throw error(XAER_OUTSIDE, "The transaction cannot start", e);
    } finally {
      settle(next);
    }
  }

  private synchronized void rejoin(BranchId branch, int flags) throws XAException {
    requireOwn(branch);
    if (state == State.FAILED) {
      throw error(XA_RBROLLBACK, "The branch can only be rolled back");
    }
    boolean legal =
        flags == TMRESUME
            ? state == State.SUSPENDED
            : state == State.ENDED || state == State.ACTIVE;
    if (!legal) {
      throw outOfOrder(flags == TMRESUME ? "resume" : "join");
    }
    state = State.ACTIVE;
    worker = Thread.currentThread();
    lease.resume();
  }

  @Override
  public synchronized void end(Xid xid, int flags) throws XAException {
    if (flags != TMSUCCESS && flags != TMFAIL && flags != TMSUSPEND) {
      throw error(XAER_INVAL, "end does not take the flags " + flags);
    }
    requireOwn(idOf(xid));
    if (state == State.FAILED && flags != TMFAIL) {
      throw error(XA_RBROLLBACK, "The branch can only be rolled back");
    }
    if (flags == TMFAIL && isUnprepared()) {
      fail();
    } else if (flags == TMSUSPEND && state == State.ACTIVE) {
      state = State.SUSPENDED;
      lease.suspend();
    } else if (flags == TMSUCCESS && (state == State.ACTIVE || state == State.SUSPENDED)) {
      // A handle that is still open goes on working in the branch, never beside it.
      state = State.ENDED;
      lease.resume();
    } else {
      throw outOfOrder("end");
    }
  }

  private void fail() {
    state = State.FAILED;
    lease.markForRollback();
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    BranchId branch = idOf(xid);
    BranchWork claimed = claimToCommit(branch, State.ENDED);
    boolean prepared = false;
    try {
      prepared = claimed.prepare();
      return prepared ? XA_OK : XA_RDONLY;
    } catch (XAException e) {
      throw remember(branch, e);
    } finally {
      settle(prepared ? State.PREPARED : State.NONE);
    }
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    if (pool.recovery.hearsVerdict(xid, true)) {
      return;
    }
    BranchId branch = idOf(xid);
    if (onePhase) {
      commitInOnePhase(branch, State.ENDED);
      return;
    }
    BranchWork claimed = null;
    synchronized (this) {
      if (isOwn(branch)) {
        if (state != State.PREPARED) {
          throw outOfOrder("commit in two phases");
        }
        claimed = claim();
      }
    }
    finish(branch, claimed, true);
  }

  public void commitLocal() throws XAException {
    commitInOnePhase(null, State.ACTIVE);
  }

  private void commitInOnePhase(@Nullable BranchId branch, State from) throws XAException {
    BranchWork claimed = claimToCommit(branch, from);
    try {
      claimed.commit();
    } catch (XAException e) {
      throw remember(branch, e);
    } finally {
      settle(State.NONE);
    }
  }

  /** Rolls a failed branch back and says so, instead of returning it. */
  private BranchWork claimToCommit(@Nullable BranchId branch, State from) throws XAException {
    BranchWork claimed;
    synchronized (this) {
      requireOwn(branch);
      if (state == from) {
        return claim();
      }
      if (state != State.FAILED) {
        throw outOfOrder("prepare or commit");
      }
      claimed = claim();
    }
    rollBack(branch, claimed);
    throw error(
        XA_RBROLLBACK, "The branch was rolled back, as it had failed or lost its connection");
  }

  @Override
  public void rollback(Xid xid) throws XAException {
    if (!pool.recovery.hearsVerdict(xid, false)) {
      rollBackAny(idOf(xid));
    }
  }

  /** Does nothing if there is no local transaction, as after a commit that failed. */
  public void rollbackLocal() throws XAException {
    rollBackAny(null);
  }

  private void rollBackAny(@Nullable BranchId branch) throws XAException {
    BranchWork claimed = null;
    boolean unprepared = false;
    synchronized (this) {
      if (isOwn(branch)) {
        if (state == State.BUSY) {
          throw outOfOrder("roll back");
        }
        unprepared = isUnprepared();
        claimed = claim();
      } else if (branch == null || branch.equals(lastRolledBack)) {
        return;
      }
    }
    if (claimed != null && unprepared) {
      rollBack(branch, claimed);
    } else {
      finish(requireNonNull(branch), claimed, false);
    }
  }

  private void rollBack(@Nullable BranchId branch, BranchWork claimed) throws XAException {
    try {
      Thread owner = worker();
      if (owner != Thread.currentThread()) {
        lease.shutOut(owner, "The transaction was rolled back by another thread, as on a timeout");
      }
      claimed.rollback();
      rememberRollback(branch);
    } finally {
      settle(State.NONE);
    }
  }

  private synchronized @Nullable Thread worker() {
    return worker;
  }

  private void finish(BranchId branch, @Nullable BranchWork claimed, boolean commit)
      throws XAException {
    try {
      if (claimed == null) {
        pool.finish(
            branch,
            commit,
            null,
            decision ->
                pool.completions.finish(Completion.ofRecovered(branch, decision, recoveryLogin)));
      } else {
        pool.finish(branch, commit, claimed.receipt(), claimed::finish);
      }
    } finally {
      if (claimed != null) {
        settle(State.NONE);
      }
    }
  }

  /**
   * Frees the connection. The branch stays known, because Payara commits on a shell that it has
   * destroyed: an unprepared one then says that it was rolled back, and a prepared one completes.
   */
  public void destroy() {
    BranchWork prepared = null;
    synchronized (this) {
      destroyed = true;
      if (isUnprepared()) {
        fail();
        lease.abandon("The server destroyed the connection during its transaction");
      } else if (state == State.PREPARED) {
        prepared = work;
      }
      if (prepared != null) {
        prepared.letGo(false); // No I/O: the pool closes it in the background.
      }
    }
  }

  private BranchWork claim() {
    state = State.BUSY;
    return requireNonNull(work);
  }

  private synchronized void settle(State next) {
    state = next;
    if (next == State.NONE) {
      if (lease.isEnlisted()) {
        lease.delist(false); // An Error cut the step short. No I/O: the pool closes it.
      }
      id = null;
      work = null;
      worker = null;
    } else if (destroyed) {
      destroy();
    }
  }

  private XAException remember(@Nullable BranchId branch, XAException outcome) {
    if (outcome.errorCode == XA_RBROLLBACK) {
      rememberRollback(branch);
    }
    return outcome;
  }

  private synchronized void rememberRollback(@Nullable BranchId branch) {
    lastRolledBack = branch;
  }

  private boolean isUnprepared() {
    return state != State.NONE && state != State.PREPARED && state != State.BUSY;
  }

  private boolean isOwn(@Nullable BranchId branch) {
    return state != State.NONE && Objects.equals(branch, id);
  }

  private void requireOwn(@Nullable BranchId branch) throws XAException {
    if (isOwn(branch)) {
      return;
    }
    throw branch != null && branch.equals(lastRolledBack)
        ? error(XA_RBROLLBACK, "The branch has been rolled back")
        : error(XAER_NOTA, "This connection is not in that transaction");
  }

  private XAException outOfOrder(String what) {
    return error(XAER_PROTO, "Cannot " + what + " while the branch is " + state);
  }

  private static BranchId idOf(@Nullable Xid xid) throws XAException {
    BranchId branch = xid == null ? null : BranchId.of(xid);
    if (branch == null || !branch.fitsXa()) {
      throw error(XAER_INVAL, "An Xid has two parts of at most 64 bytes each");
    }
    return branch;
  }

  @Override
  public Xid[] recover(int flags) throws XAException {
    if ((flags & ~(TMSTARTRSCAN | TMENDRSCAN)) != 0) {
      throw error(XAER_INVAL, "recover does not take the flags " + flags);
    }
    if ((flags & TMSTARTRSCAN) == 0) {
      return new Xid[0];
    }
    pool.noteUse();
    return pool.scans.scan(recoveryLogin);
  }

  @Override
  public void forget(Xid xid) throws XAException {
    pool.completions.forget(idOf(xid));
  }

  /** Two connections cannot work in one PostgreSQL transaction, so none may join another's. */
  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
  }

  @Override
  public int getTransactionTimeout() {
    return 0;
  }

  @Override
  public boolean setTransactionTimeout(int seconds) throws XAException {
    if (seconds < 0) {
      throw error(XAER_INVAL, "The timeout must not be negative");
    }
    return false;
  }
}
