package io.cistern.jdbc;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Property;
import io.cistern.pool.Pool;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A claim on a physical connection, shared by some handles and at most one managed transaction. It
 * takes a connection at the first call that needs one, and gives it back when nothing needs it.
 *
 * <p>The monitor guards the fields and is never held across I/O or a wait. A thread may use the
 * connection only while it is counted in {@code calls}, or after {@link #seize()}.
 */
public final class Lease {
  final Database database;
  final Choices choices;
  private final Mobility mobility;
  private final List<LeasedHandle> handles = new ArrayList<>(2);
  private volatile @Nullable Physical physical;
  private volatile @Nullable Enlistment enlistment;
  private @Nullable Object key;
  private int calls;
  private int holds;

  /** A thread whose transaction was rolled back behind it, and that may not know yet. */
  private volatile @Nullable Thread unaware;

  public Lease(Database database) {
    this.database = database;
    this.choices = new Choices(database);
    this.mobility = new Mobility(database, choices);
  }

  /** Tells whether there is neither a handle nor a transaction that has had one. */
  public synchronized boolean isIdle() {
    return key == null;
  }

  /** Tells whether a handle with these credentials may be opened here. */
  public synchronized boolean admits(@Nullable Credentials credentials) {
    return key == null || key.equals(database.keyOf(credentials));
  }

  /** Opens a handle, without waiting. Null stands for the default credentials. */
  public synchronized LeasedHandle open(
      @Nullable Credentials credentials, Consumer<Connection> onClose) throws SQLException {
    if (enlistment == null) {
      database.checkOpen(); // A transaction in flight may finish while the pool closes.
    }
    if (unaware == Thread.currentThread()) {
      unaware = null; // WildFly enlists a shell first, and asks it for a handle only then.
      throw new SQLException("The transaction has been rolled back by another thread", "25000");
    }
    if (!admits(credentials)) {
      throw new SQLException(
          "The server offered one connection to two database users in one transaction. On WildFly,"
              + " set security-application=true on the connection definition.",
          "28000");
    }
    key = database.keyOf(credentials);
    LeasedHandle handle = new LeasedHandle(this, onClose);
    handles.add(handle);
    return handle;
  }

  /** Returns a handle that can only be closed. */
  public LeasedHandle deadHandle(String why, Consumer<Connection> onClose) {
    LeasedHandle handle = new LeasedHandle(this, onClose);
    handle.fate = Fate.because(why);
    return handle;
  }

  @Nullable Physical current() {
    return physical;
  }

  public boolean isEnlisted() {
    return enlistment != null;
  }

  synchronized boolean isBusy() {
    return calls > 0 || (enlistment != null && enlistment.seized);
  }

  /** Starts a call: on the given connection, or else on any, leasing one if need be. */
  Physical enter(LeasedHandle handle, @Nullable Physical wanted) throws SQLException {
    synchronized (this) {
      checkUsable(handle);
      Physical present = physical;
      if (wanted != null && wanted != present) {
        throw handle.dead();
      }
      calls++;
      handle.calls++;
      if (present != null) {
        return present;
      }
    }
    boolean attached = false;
    try {
      Physical leased = attach(handle);
      attached = true;
      return leased;
    } finally {
      if (!attached) {
        exit(handle);
      }
    }
  }

  private void checkUsable(LeasedHandle handle) throws SQLException {
    if (handle.fate != null) {
      throw handle.dead();
    }
    Enlistment transaction = enlistment;
    if (transaction != null) {
      transaction.checkUsable();
    }
  }

  /** Runs inside a call, so no transaction can begin here meanwhile; one can end, though. */
  private Physical attach(LeasedHandle handle) throws SQLException {
    Enlistment transaction = enlistment;
    Object wanted = keyOrHome();
    Physical leased = database.borrow(wanted, transaction == null && choices.readOnly());
    boolean kept = false;
    try {
      choices.replayOn(leased);
      if (transaction != null) {
        leased.join(transaction.id);
      }
      synchronized (this) {
        checkUsable(handle);
        Physical present = physical;
        if (present != null) {
          return present; // Another thread was quicker.
        }
        leased.lease = this;
        Fate fate = leased.fate;
        if (fate != null) {
          throw fate.toException();
        }
        physical = leased;
        kept = true;
        return leased;
      }
    } catch (SQLException e) {
      throw leased.failed(e);
    } finally {
      if (!kept) {
        leased.giveBack();
      }
    }
  }

  private synchronized Object keyOrHome() {
    return key == null ? Pool.HOME : key;
  }

  void exit(LeasedHandle handle) {
    Physical free;
    synchronized (this) {
      calls--;
      handle.calls--;
      free = detachIfFree();
    }
    giveBack(free);
  }

  void hold(LeasedHandle handle, int change) {
    Physical free = null;
    synchronized (this) {
      if (handle.fate == null) {
        holds += change;
        handle.holds += change;
        free = detachIfFree();
      }
    }
    giveBack(free);
  }

  /** Remembers a setting for the next connection; false if there is one to set it on now. */
  synchronized boolean chooseIfUnleased(
      LeasedHandle handle, Property property, @Nullable Object value) {
    if (physical != null || calls > 0 || handle.fate != null) {
      return false;
    }
    choices.choose(property, value);
    return true;
  }

  /** Lets go of the connection if nothing needs it. The caller gives it back, off the monitor. */
  private @Nullable Physical detachIfFree() {
    if (calls > 0 || holds > 0 || enlistment != null) {
      return null;
    }
    Physical present = physical;
    if (handles.isEmpty()) {
      key = null;
      mobility.unpin();
      choices.clear();
    } else if (present == null || !(mobility.wantsToLeave(present) && mobility.canLeave(present))) {
      return null;
    } else {
      choices.leave(present);
    }
    return detach();
  }

  private @Nullable Physical detach() {
    Physical present = physical;
    if (present != null) {
      physical = null;

      present.lease = null;
    }
    return present;
  }

  private static void giveBack(@Nullable Physical free) {
    if (free != null) {
      free.giveBack();
    }
  }

  /** Ends a handle, if it still lives, and frees what it had. */
  void close(LeasedHandle handle, Fate why, boolean abort) {
    Physical present;
    boolean unsafe;
    Physical free = null;
    synchronized (this) {
      if (!handles.contains(handle)) {
        return;
      }
      present = handle.fate == null ? physical : null;
      unsafe = abort || handle.calls > 0;
      kill(handle, why);
      handles.remove(handle);
      // An application that has not let go itself may still be using the driver's own object.
      if (present != null && !why.equals(Fate.CLOSED) && (present.dirt & Physical.EXPOSED) != 0) {
        present.distrust();
      }
      if (present != null && (unsafe || handle.hasParts())) {
        calls++; // Keeps the connection while the handle's statements are closed.
        handle.calls++;
      } else {
        present = null;
        free = detachIfFree();
      }
    }
    if (present != null) {
      if (unsafe) {
        present.discard(CloseReason.UNCLEAN, why.equals(Fate.CLOSED) ? Fate.ABORTED : why);
      } else {
        handle.closeParts(present, handle.borrower);
      }
      exit(handle);
    }
    giveBack(free);
  }

  private void kill(LeasedHandle handle, Fate why) {
    if (handle.fate == null) {
      handle.fate = why;
      holds -= handle.holds;
      handle.holds = 0;
    }
  }

  /** Ends every handle. Their owner still hears when the application closes them. */
  public void closeHandles(String why) {
    for (LeasedHandle handle = anyHandle(); handle != null; handle = anyHandle()) {
      close(handle, Fate.because(why), false);
    }
  }

  /**
   * Stops a thread whose transaction another one is rolling back; it would go on in autocommit. An
   * open handle may be in a fetch or have been unwrapped, so its connection goes too.
   */
  public void shutOut(@Nullable Thread worker, String why) {
    unaware = worker;
    if (anyHandle() != null) {
      abandon(why);
    }
  }

  /**
   * Notes that the server has chosen this shell anew, so the calling thread is in no old branch.
   */
  public void rematched() {
    if (unaware == Thread.currentThread()) {
      unaware = null;
    }
  }

  /** Takes over a handle of another lease. Its statements stay behind, and are closed. */
  public void adopt(LeasedHandle handle, Consumer<Connection> onClose) throws SQLException {
    Lease from = handle.lease;
    if (from != this && !handle.isClosed()) {
      Object itsKey = from.keyOrHome();
      Physical left = from.physical;
      if (from.database != database
          || (left != null && !from.isEnlisted() && Mobility.isInTransaction(left))) {
        throw new SQLException(
            "The handle is of another pool, or has work of its own under way", "25001");
      }
      synchronized (this) {
        if (key != null && !key.equals(itsKey)) {
          throw new SQLException("Two database users cannot share a connection", "28000");
        }
        key = itsKey;
      }
      from.close(handle, Fate.because("The connection has moved"), false);
      synchronized (this) {
        key = itsKey;
        handles.add(handle);
        handle.lease = this;
        handle.fate = null;
      }
    }
    handle.onClose = onClose;
  }

  private synchronized @Nullable LeasedHandle anyHandle() {
    return handles.isEmpty() ? null : handles.get(0);
  }

  /** Drops the connection, and with it the managed transaction's work. Does no I/O itself. */
  public void abandon(String why) {
    Fate fate = Fate.because(why);
    Physical present;
    synchronized (this) {
      killAll(fate);
      present = detach();
    }
    if (present != null) {
      present.discard(CloseReason.UNCLEAN, fate);
    }
  }

  /** Hears that a connection is dead. The handles die with it: their session is gone. */
  synchronized void lose(Physical dead, Fate why) {
    if (physical == dead) {
      killAll(why);
      detach();
    }
  }

  private void killAll(Fate why) {
    handles.forEach(handle -> kill(handle, why));
    mobility.unpin();
    if (enlistment != null && enlistment.lost == null) {
      enlistment.lost = why;
    }
  }

  /** Takes an unused connection away, unless a call or a commit has just begun. */
  synchronized boolean reclaim(Physical unused, Fate why) {
    if (physical != unused || isBusy()) {
      return false;
    }
    lose(unused, why);
    return true;
  }

  /** Puts the handles' work from now on into a managed transaction. Never waits for the pool. */
  public void enlist(@Nullable BranchId id) throws SQLException {
    Physical present;
    Physical free = null;
    Enlistment transaction = new Enlistment(id);
    rematched();
    synchronized (this) {
      present = physical;
      if (calls > 0 || (present != null && Mobility.isInTransaction(present))) {
        throw new SQLException(
            "The connection has work of its own under way; commit or roll that back first",
            "25001");
      }
      if (present != null && mobility.isReplica(present)) {
        if (holds > 0 || !mobility.canLeave(present)) {
          throw new SQLException(
              "The connection is tied to a replica, and a managed transaction needs the primary",
              "25006");
        }
        free = detach();
        present = null;
      }
      transaction.barred = present == null ? null : "is starting";
      enlistment = transaction;
    }
    giveBack(free);
    if (present != null) {
      try {
        present.join(id);
      } catch (SQLException | RuntimeException e) {
        // The transaction learns of it when it tries to commit.
        present.discard(CloseReason.BROKEN, new Fate("The transaction could not start", e));
      }
      bar(null);
    }
  }

  /** Refuses the handles' calls, giving the reason, or allows them again. */
  public synchronized void bar(@Nullable String reason) {
    if (enlistment != null) {
      enlistment.barred = reason;
    }
  }

  /**
   * Takes the connection from the handles, to end the transaction on it.
   *
   * @return null if the transaction never had one
   * @throws SQLException if its work is gone, which a call still running brings about
   */
  public @Nullable Physical seize() throws SQLException {
    Physical running = null;
    Fate lost;
    synchronized (this) {
      Enlistment transaction = Objects.requireNonNull(enlistment);
      transaction.barred = "is ending";
      transaction.seized = true;
      if (calls > 0) {
        killAll(Fate.because("The transaction ended while another thread was working in it"));
        running = detach();
      }
      lost = transaction.lost;
      if (lost == null) {
        return physical;
      }
    }
    if (running != null) {
      running.discard(CloseReason.UNCLEAN, lost);
    }
    throw lost.toException();
  }

  /**
   * Follows the end of the managed transaction.
   *
   * @param clean whether the connection is known to have left it; if not, it is closed
   */
  public void delist(boolean clean) {
    Physical present = physical;
    if (present != null && !(clean && present.leave())) {
      present.discard(CloseReason.UNCLEAN, Fate.because("The transaction did not end cleanly"));
    }
    Physical free;
    synchronized (this) {
      enlistment = null;
      free = detachIfFree();
    }
    giveBack(free);
  }
}
