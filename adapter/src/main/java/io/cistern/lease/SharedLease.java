package io.cistern.lease;

import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.SessionContext;
import io.cistern.config.Identity;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Property;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Physical;
import io.cistern.physical.Refusals;
import io.cistern.physical.SessionState;
import io.cistern.routing.Database;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Gives a shell's handles and its managed transaction one lease, and a new one when that has ended.
 *
 * <p>The monitor guards the fields. It is never held across I/O, or while waiting for a call lock.
 */
public final class SharedLease {
  /** The key of a lease that has had no handle yet: WildFly enlists a shell first. */
  private static final Object NOBODY = new Object();

  private final Database database;
  private final List<Member> seats = new ArrayList<>(2);
  private @Nullable Lease lease;
  private boolean enlisted;

  /** What the handles have set, for one that is opened later in the same lease. */
  private SessionState common = SessionState.FRESH;

  /** A thread whose transaction was rolled back behind it, and that may not know yet. */
  private volatile @Nullable Thread unaware;

  private final class Member implements Seat {
    final Borrower handle;
    volatile SessionState own = SessionState.FRESH;
    private final int number =
        seats.isEmpty() ? 1 : CallLock.after(seats.get(seats.size() - 1).number);
    private final Consumer<Connection> onClose;
    private final AtomicBoolean told = new AtomicBoolean();

    Member(Borrower handle, Consumer<Connection> onClose) {
      this.handle = handle;
      this.onClose = onClose;
    }

    @Override
    public int number() {
      return number;
    }

    @Override
    public boolean leave() {
      synchronized (SharedLease.this) {
        // A seat that is gone belonged to a lease that has ended.
        return !seats.remove(this) || dropIfUnused();
      }
    }

    @Override
    public void share(
        SessionState before, SessionState after, Property property, @Nullable Object value) {
      synchronized (SharedLease.this) {
        common = common == before ? after : common.with(property, value);
        for (Member seat : seats) {
          seat.own = seat.own == before ? after : seat.own.with(property, value);
          Borrower other = seat.handle;
          if (other != handle) {
            other.wanted = other.wanted == before ? after : other.wanted.with(property, value);
          }
        }
      }
    }

    @Override
    public SessionState own() {
      return own;
    }

    @Override
    public void closedByApplication() {
      if (!told.getAndSet(true)) {
        onClose.accept(handle);
      }
    }
  }

  public SharedLease(Database database) {
    this.database = database;
  }

  private Lease newLease() {
    return new Lease(database, NOBODY, database.leasesEagerly(), null);
  }

  private boolean dropIfUnused() {
    boolean unused = seats.isEmpty() && !enlisted;
    if (unused) {
      lease = null;
    }
    return unused;
  }

  /** A transaction keeps a lease that has ended, so that it can neither go on nor commit. */
  private Lease current() {
    Lease present = lease;
    if (present == null || (present.hasEnded() && !enlisted)) {
      if (present != null) {
        present.kill(CloseReason.UNCLEAN, present.causeOfEnd());
      }
      seats.clear();
      common = SessionState.FRESH;
      present = newLease();
      lease = present;
    }
    return present;
  }

  /** Tells whether there is neither a handle nor a transaction that has had one. */
  public synchronized boolean isIdle() {
    return lease == null || lease.key == NOBODY || (!enlisted && lease.hasEnded());
  }

  /** Tells whether a handle of that identity may be opened here. */
  public synchronized boolean admits(Identity identity) {
    return isIdle()
        || isFor(requireNonNull(lease), database.keyOf(identity.credentials()), identity.context());
  }

  /** A context cannot change within a transaction, so it divides handles as a login does. */
  private boolean isFor(Lease present, Object key, SessionContext context) {
    return present.key.equals(key) && common.context().equals(context);
  }

  public synchronized boolean isEnlisted() {
    return enlisted;
  }

  /** Opens a handle, without waiting. */
  public synchronized <H extends Borrower> H open(
      Identity identity, Consumer<Connection> onClose, Function<Lease, H> kind)
      throws SQLException {
    if (!enlisted) {
      database.checkOpen(); // A transaction in flight may finish while the pool closes.
    }
    if (unaware == Thread.currentThread()) {
      unaware = null; // WildFly enlists a shell first, and asks it for a handle only then.
      throw new SQLException("The transaction has been rolled back by another thread", "25000");
    }
    H handle = kind.apply(leaseFor(database.keyOf(identity.credentials()), identity.context()));
    seat(handle, onClose, common);
    return handle;
  }

  private Lease leaseFor(Object key, SessionContext context) throws SQLException {
    Lease present = current();
    if (present.key == NOBODY) {
      common = database.start(context);
    } else if (!isFor(present, key, context)) {
      throw new SQLException(
          "The server offered one connection to two database users or session contexts in one"
              + " transaction. On WildFly, set security-application=true on the connection definition.",
          "28000");
    }
    present.key = key;
    return present;
  }

  /** What the handle has not set itself, it takes from the others, as long as it is here. */
  private void seat(Borrower handle, Consumer<Connection> onClose, SessionState own) {
    Member seat = new Member(handle, onClose);
    seat.own = own;
    seats.add(seat);
    handle.seat = seat;
    handle.wanted = own.over(common);
  }

  /** Returns a handle that can only be closed. */
  public synchronized <H extends Borrower> H deadHandle(
      String why, Consumer<Connection> onClose, Function<Lease, H> kind) {
    H handle = kind.apply(newLease());
    handle.cause = CloseCause.of(why);
    handle.seat = new Member(handle, onClose);
    return handle;
  }

  /** Takes over another shell's handle, with the state that it wants. Its statements are closed. */
  public void adopt(Borrower handle, Consumer<Connection> onClose) throws SQLException {
    Lease from = handle.lease;
    if (handle.isClosed()) {
      handle.end(from.causeOfEnd(), false);
      synchronized (this) {
        handle.seat = new Member(handle, onClose);
      }
      return;
    }
    if (from == present()) {
      return;
    }
    if (from.database != database || !from.lockBetweenCalls()) {
      throw cannotMove();
    }
    try {
      Physical left = from.physical;
      if (left != null && !from.isEnlisted() && left.isInTransaction()) {
        throw cannotMove();
      }
      Seat before = handle.seat;
      handle.closeChildren(); // While they are still on the handle's connection.
      synchronized (this) {
        Lease to = leaseFor(from.key, handle.wanted.context());
        synchronized (from) {
          if (handle.cause != null || handle.lease != from) {
            dropIfUnused();
            throw cannotMove();
          }
          seat(handle, onClose, before == null ? handle.wanted : before.own());
          handle.lease = to;
        }
      }
      from.takenAway();
      from.afterLeaving(before == null || before.leave(), handle.wanted);
    } finally {
      from.unlock();
    }
  }

  private static SQLException cannotMove() {
    return new SQLException(
        "The handle is of another pool, or has work of its own under way", "25001");
  }

  private synchronized @Nullable Lease present() {
    return lease;
  }

  /** Ends every handle. Their owner still hears when the application closes them. */
  public void closeHandles(String why) {
    List<Member> open;
    synchronized (this) {
      open = List.copyOf(seats);
    }
    open.forEach(seat -> seat.handle.end(CloseCause.of(why), false));
  }

  /**
   * Stops a thread whose transaction another one is rolling back; it would go on in autocommit. An
   * open handle may have been unwrapped, so its connection goes too.
   */
  public synchronized void shutOut(@Nullable Thread worker, String why) {
    unaware = worker;
    if (!seats.isEmpty()) {
      abandon(why);
    }
  }

  /** Notes that the server has chosen this shell anew, so this thread is in no old branch. */
  public void rematched() {
    if (unaware == Thread.currentThread()) {
      unaware = null;
    }
  }

  /** Drops the connection, and with it the managed transaction's work. Does no I/O itself. */
  public synchronized void abandon(String why) {
    if (lease != null) {
      lease.kill(CloseReason.UNCLEAN, CloseCause.of(why));
    }
  }

  /** Puts the handles' work from now on into a managed transaction. Never waits for the pool. */
  public void enlist(@Nullable BranchId id) throws SQLException {
    database.checkTransactions();
    rematched();
    Lease joining;
    synchronized (this) {
      joining = current();
      enlisted = true;
    }
    try {
      if (!joining.lockBetweenCalls()) {
        throw Refusals.ownWork();
      }
      try {
        joining.enlist(id);
      } finally {
        joining.unlock();
      }
    } catch (SQLException e) {
      afterTransaction(joining);
      throw e;
    }
  }

  public void suspend() {
    requireNonNull(present()).moveTo(LeaseState.SUSPENDED);
  }

  public void resume() {
    requireNonNull(present()).moveTo(LeaseState.ENLISTED);
  }

  public void markForRollback() {
    requireNonNull(present()).moveTo(LeaseState.ROLLBACK_ONLY);
  }

  /**
   * Takes the connection from the handles, to end the transaction on it.
   *
   * @return null if the transaction never had one
   * @throws SQLException if its work is gone, which a call still running brings about
   */
  public @Nullable Physical seize() throws SQLException {
    Lease ending = requireNonNull(present());
    if (!ending.lockBetweenCalls()) {
      abandon("The transaction ended while another thread was working in it");
      throw ending.causeOfEnd().toException();
    }
    try {
      ending.moveTo(LeaseState.ENDING);
      Physical physical = ending.physical;
      if (physical != null && physical.failure != null) {
        physical.learn(false);
      }
      if (physical != null && physical.isExposed() && physical.session.isCopying()) {
        abandon("The application left a COPY unfinished");
      }
      if (ending.hasEnded()) {
        throw ending.causeOfEnd().toException();
      }
      if (physical != null) {
        physical.inCall = true;
      }
      return physical;
    } finally {
      ending.unlock();
    }
  }

  /**
   * Follows the end of the managed transaction.
   *
   * @param clean whether the connection is known to have left it; if not, it is closed
   */
  public void delist(boolean clean) {
    Lease ended = requireNonNull(present());
    Physical physical = ended.physical;
    // A lease that was killed still names its connection, on which the work may be open.
    if (physical != null && !ended.hasEnded()) {
      physical.inCall = false;
      if (!(clean && physical.leave())) {
        abandon("The transaction did not end cleanly");
      }
    }
    ended.moveTo(LeaseState.LOCAL);
    afterTransaction(ended);
  }

  private void afterTransaction(Lease after) {
    boolean unused;
    SessionState wanted;
    synchronized (this) {
      enlisted = false;
      unused = dropIfUnused();
      wanted = common;
    }
    // A call that is running gives the connection back at its own end.
    if (unused ? after.lock(CallLock.POOL) : after.lockBetweenCalls()) {
      try {
        after.afterLeaving(unused, wanted);
      } finally {
        after.unlock();
      }
    }
  }
}
