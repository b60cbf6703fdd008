package io.cistern.jdbc;

import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.config.SessionReset;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Receipt;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.SqlClassifier;
import io.cistern.dialect.SqlTraits;
import io.cistern.pool.Clock;
import io.cistern.pool.Slot;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A pooled connection, and what its present borrower has done to it. Plain fields belong to that
 * borrower; {@link Cleaner} undoes what they record.
 */
public final class Physical extends Turns {
  // The bits of dirt, above those of SqlTraits.
  /** A call was made. */
  static final int USED = 1 << 16;

  /** A call was made since the last commit or rollback: all that some drivers let us know. */
  static final int WORKING = 1 << 17;

  /** The application has the driver's own object, so anything may have happened. */
  static final int EXPOSED = 1 << 18;

  /** The database has rolled the transaction back by itself, and then begun another. */
  static final int DOOMED = 1 << 19;

  /** A setter was called; {@link Adjustments} knows whether its effect still stands. */
  static final int ADJUSTED = 1 << 20;

  /** A statement was run. */
  static final int EXECUTED = 1 << 21;

  /** What leaves nothing behind that a look at the driver would not show. */
  static final int HARMLESS =
      USED
          | EXECUTED
          | WORKING
          | ADJUSTED
          | SqlTraits.LOCAL_STATE
          | SqlTraits.READ_ONLY
          | SqlTraits.ADVANCES_SEQUENCE;

  final Endpoint endpoint;
  final Connector connector;
  final Login login;
  final Connection connection;
  final Session session;
  final long id;
  final @Nullable Duration queryTimeout;
  final Loan loan = new Loan();

  final Adjustments adjustments;

  private final Clock clock;
  private final SqlClassifier classifier;
  final boolean alwaysReset;

  @SuppressWarnings("NullAway.Init") // Set before anybody can borrow it.
  private Slot<Physical> slot;

  /** Set once, when the connection is given up. */
  volatile @Nullable Fate fate;

  volatile @Nullable Lease lease;
  volatile boolean distrusted;

  int dirt;

  /** Set by every call and cleared by housekeeping, which so learns of use without a clock read. */
  boolean touched;

  /** Whether an earlier borrower may have left a value for currval or lastval. */
  boolean staleSequences;

  /** The lease that left it, as long as nobody else has been here since. */
  @Nullable Object sequenceOwner;

  private @Nullable Branches branch;

  Physical(Endpoint endpoint, Connector connector, Login login, long id) throws SQLException {
    this.endpoint = endpoint;
    this.connector = connector;
    this.login = login;
    this.connection = login.connection();
    this.session = login.session();
    this.id = id;
    this.clock = endpoint.clock;
    this.classifier = connector.classifier;
    Duration timeout = connector.settings.queryTimeout();
    this.queryTimeout = timeout.isZero() ? null : timeout;
    this.alwaysReset = connector.settings.sessionReset() == SessionReset.ALWAYS;
    this.adjustments = new Adjustments(this);
  }

  void placeIn(Slot<Physical> itsSlot) {
    slot = itsSlot;
  }

  Slot<Physical> slot() {
    return slot;
  }

  @Nullable Thread borrower() {
    return slot().holder();
  }

  public Credentials credentials() {
    return login.credentials();
  }

  void used() {
    dirt |= USED | WORKING;
    touched = true;
  }

  int classify(@Nullable String sql) {
    if (sql == null) {
      return 0;
    }
    int traits = classifier.classify(sql);
    return (traits & ~HARMLESS) == 0 ? traits : classifier.classify(sql, session.backslashes());
  }

  void beforeExecute(int traits) throws SQLException {
    if ((traits & ~HARMLESS) != 0) {
      try {
        admit(traits);
      } catch (SQLException e) {
        throw failed(e);
      }
    }
    dirt |= traits | EXECUTED;
  }

  private void admit(int traits) throws SQLException {
    if (branch != null && (traits & (SqlTraits.COMMITS | SqlTraits.ROLLS_BACK)) != 0) {
      throw Refusals.managed("SQL that ends the transaction");
    }
    if ((traits & SqlTraits.SESSION) != 0) {
      refuseIfShared("This statement may change session state, which");
    }
    if ((traits & SqlTraits.COMMITS) != 0) {
      refuseFailedCommit();
    }
    if (traits == SqlTraits.ROLLS_BACK) {
      dirt &= ~DOOMED;
    }
    if ((traits & SqlTraits.READS_SEQUENCE) != 0) {
      connector.sequencesAreRead = true;
      boolean ownValue = (dirt & SqlTraits.ADVANCES_SEQUENCE) != 0;
      if (staleSequences && !ownValue && session.transaction() != Transaction.FAILED) {
        staleSequences = !session.discardSequences();
      }
    }
  }

  void refuseIfShared(String what) throws SQLException {
    if (session.isShared() && connector.settings.sessionReset() != SessionReset.NEVER) {
      throw Refusals.sharedSession(what);
    }
  }

  void afterExecute() {
    slot.proven(clock.coarse());
  }

  /** Turning autocommit on commits, as JDBC says; done here, that cannot fail in silence. */
  void beforeAutoCommit(boolean on) throws SQLException {
    if (on && !connection.getAutoCommit()) {
      commit();
    } else if (!on && connection.getAutoCommit()) {
      dirt &= ~WORKING;
    }
  }

  void commit() throws SQLException {
    if (!connection.getAutoCommit()) {
      refuseFailedCommit();
    }
    session.commit();
    dirt &= ~WORKING;
  }

  void rollback() throws SQLException {
    connection.rollback();
    dirt &= ~(WORKING | DOOMED);
  }

  /** PostgreSQL answers COMMIT of a failed transaction with a rollback, and calls it success. */
  private void refuseFailedCommit() throws SQLException {
    if (hasFailedTransaction()) {
      rollBackWhateverIsOpen();
      throw Refusals.failedTransaction();
    }
  }

  public boolean hasFailedTransaction() {
    return (dirt & DOOMED) != 0 || session.transaction() == Transaction.FAILED;
  }

  /** When the driver cannot tell, this errs towards yes. */
  boolean isInTransaction() throws SQLException {
    Transaction transaction = session.transaction();
    if (transaction != Transaction.UNKNOWN) {
      return transaction != Transaction.NONE || (dirt & DOOMED) != 0;
    }
    return (dirt & SqlTraits.BEGINS) != 0
        || ((dirt & (WORKING | EXPOSED)) != 0 && !connection.getAutoCommit());
  }

  void rollBackWhateverIsOpen() throws SQLException {
    if (!connection.getAutoCommit()) {
      connection.rollback();
    } else if (isInTransaction()) {
      session.execute("ROLLBACK"); // It was begun in SQL.
    }
    dirt &= ~(WORKING | DOOMED | SqlTraits.BEGINS);
  }

  boolean isValid(int seconds) throws SQLException {
    boolean valid = connection.isValid(seconds);
    if (!valid) {
      lose(new SQLException("The connection failed isValid()", "08006"));
    }
    return valid;
  }

  void expose() throws SQLException {
    dirt |= EXPOSED;
    if (branch != null) {
      branch.watch();
    }
  }

  /** Begins a transaction that a server manages; the id is null for a local one. */
  void join(@Nullable BranchId branchId) throws SQLException {
    Branches commands = session.branches(branchId == null);
    branch = commands; // Set first: a connection that is given back with a branch is closed.
    used();
    commands.start(branchId);
    if ((dirt & EXPOSED) != 0) {
      commands.watch();
    }
  }

  /** Returns the commands of the managed transaction that this connection has joined. */
  public Branches branch() {
    return requireNonNull(branch);
  }

  /** Prepares the managed transaction, and returns its receipt; null if it was read-only. */
  public @Nullable Receipt prepare(BranchId branchId) throws SQLException {
    boolean onlyLocal =
        (dirt & (SqlTraits.LOCAL_STATE | SqlTraits.SESSION)) == SqlTraits.LOCAL_STATE;
    if (onlyLocal && connector.settings.initSql() == null) {
      branch().prepareAsLoginUser();
    }
    return branch().prepare(branchId);
  }

  /** Follows the end of a managed transaction; false if the connection is unfit for more. */
  boolean leave() {
    try {
      branch().leave();
    } catch (SQLException | RuntimeException e) {
      return false;
    }
    branch = null;
    dirt &= ~(WORKING | DOOMED | SqlTraits.BEGINS);
    return true;
  }

  /** Says why the connection must stay with its handle, if it must. */
  @Nullable Figure reasonToPin() {
    if ((dirt & EXPOSED) != 0) {
      return Figure.PINS_BY_UNWRAP;
    }
    if ((dirt & SqlTraits.SESSION) != 0 || ((dirt & USED) != 0 && session.reportsChange())) {
      return Figure.PINS_BY_SESSION_STATE;
    }
    boolean advanced = (dirt & SqlTraits.ADVANCES_SEQUENCE) != 0;
    return advanced && connector.sequencesAreReadLater ? Figure.PINS_BY_SEQUENCE : null;
  }

  /** Learns from an error, and returns it for throwing. */
  SQLException failed(SQLException error) {
    note(error);
    return error;
  }

  /**
   * Learns from an error: that the connection is lost, its transaction gone, or its server demoted.
   */
  public void note(SQLException error) {
    if (error instanceof Refusals.Own) {
      return;
    }
    try {
      if (connector.dialect.isFatal(error) || connection.isClosed()) {
        lose(error);
      } else if (session.endedTransaction(error, connector.dialect.endsTransaction(error))) {
        boolean begun = branch != null || (dirt & SqlTraits.BEGINS) != 0;
        dirt |= begun || !connection.getAutoCommit() ? DOOMED : 0;
      } else if (connector.dialect.refusesWrite(error) && !choseReadOnly()) {
        endpoint.leaveDemotedServer(this);
      }
    } catch (SQLException unusable) {
      lose(error);
    }
  }

  private boolean choseReadOnly() throws SQLException {
    return (dirt & (SqlTraits.READ_ONLY | SqlTraits.SESSION | EXPOSED)) != 0
        || session.startsReadOnly()
        || connection.isReadOnly();
  }

  private void lose(SQLException error) {
    if (fate == null) {
      endpoint.fatalError(error);
      String message = "The connection to the database was lost: " + error.getMessage();
      discard(CloseReason.BROKEN, new Fate(message, error));
    }
  }

  /** A call that can simply be made again elsewhere. */
  public interface Command {
    void run() throws SQLException;
  }

  /** Runs a command with a bound on each wait. After a failure, the connection must be closed. */
  public boolean succeedsWithin(Duration timeout, Command command) {
    try {
      return fate == null
          && session.within(
              timeout,
              () -> {
                command.run();
                return true;
              });
    } catch (SQLException e) {
      note(e);
      return false;
    } catch (RuntimeException e) {
      return false;
    }
  }

  public boolean isLost() {
    return fate != null;
  }

  /** Has the connection closed on return, rather than reused. */
  void distrust() {
    distrusted = true;
    slot().condemn(CloseReason.UNCLEAN);
  }

  /** Ends a loan. A clean connection goes back without I/O. */
  void giveBack() {
    if (fate != null) {
      return;
    }
    if (distrusted || branch != null || !Cleaner.readyForNext(this)) {
      discard(CloseReason.UNCLEAN, Fate.CLOSED);
      return;
    }
    staleSequences |= (dirt & SqlTraits.ADVANCES_SEQUENCE) != 0;
    dirt = 0;
    endpoint.release(this);
  }

  /** Gives the connection up for good, from any thread. Its handles are dead from here on. */
  void discard(CloseReason reason, Fate why) {
    if (markDead(why)) {
      endpoint.discard(this, reason);
    }
  }

  /** Returns false if it was dead already. */
  boolean markDead(Fate why) {
    synchronized (loan) {
      if (fate != null) {
        return false;
      }
      fate = why;
    }
    Lease holder = lease;
    if (holder != null) {
      holder.lose(this, why);
    }
    return true;
  }
}
