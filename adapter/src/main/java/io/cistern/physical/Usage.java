package io.cistern.physical;

import static java.util.Objects.requireNonNull;

import io.cistern.Figure;
import io.cistern.config.SessionReset;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.Sharing;
import io.cistern.pool.Meters;
import io.cistern.pool.Slot;
import io.cistern.sql.SqlClassifier;
import io.cistern.sql.SqlText;
import io.cistern.sql.SqlTraits;
import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * What the present borrower does to a connection: each step is checked, made and noted here, and
 * {@link Cleaner} undoes what is noted. Only the thread that has the lease's call lock uses it.
 */
public abstract class Usage extends Slot {
  // The bits of dirt, above those of SqlTraits.
  static final int USED = 1 << 16;
  static final int EXECUTED = 1 << 17;

  /** A call was made since the last commit or rollback: all that some drivers let us know. */
  static final int WORKING = 1 << 18;

  /** A setter was called; {@link ActualState} knows whether its effect still stands. */
  static final int SET = 1 << 19;

  /** The application has the driver's own object, so anything may have happened. */
  static final int EXPOSED = 1 << 20;

  /** The database has rolled the transaction back by itself, and then begun another. */
  private static final int DOOMED = 1 << 21;

  /** The names of types may mean something else than in a fresh session. */
  static final int OWN_TYPES = 1 << 22;

  /** So may the names and literals in the statements that the driver has prepared. */
  static final int OWN_PLANS = 1 << 23;

  /** It stays with its handle. */
  private static final int PINNED = 1 << 24;

  /** The application may be using it still, so nothing can prove it clean. */
  static final int DISTRUSTED = 1 << 25;

  /** Cistern has changed the session itself. That needs a reset, but no pin. */
  static final int RESTRICTED = 1 << 26;

  /** The borrower's work has begun on it, so another connection would not do. */
  static final int STARTED = 1 << 27;

  /** SQL has changed a setting that {@link ServerState} follows. That needs a pin, but no reset. */
  static final int OWN_SETTING = 1 << 28;

  /** SQL may have taken a lock that outlasts transactions. */
  static final int LOCKED = 1 << 29;

  /** The database has refused something for want of a right or an object. */
  static final int DENIED = 1 << 30;

  private static final int ENDS = SqlTraits.COMMITS | SqlTraits.ROLLS_BACK;
  private static final int TRANSACTION = WORKING | DOOMED | SqlTraits.BEGINS;

  /** What leaves nothing behind that a look at the driver would not show. */
  static final int HARMLESS =
      USED
          | EXECUTED
          | WORKING
          | SET
          | STARTED
          | OWN_SETTING
          | DENIED
          | SqlTraits.BATCHED
          | SqlTraits.LOCAL_STATE
          | SqlTraits.READ_ONLY
          | SqlTraits.ADVANCES_SEQUENCE;

  public final Connection connection;
  public final Session session;
  public final Connector connector;
  final Sequences sequences;
  private final SqlClassifier classifier;

  /** Null unless a pooler shares the session. */
  final @Nullable Sharing sharing;

  /** Set by every call and cleared by the keeper, for which both flags may be stale. */
  public boolean touched;

  public boolean inCall;

  /** Set by a thread that unwrapped it during another's call. It is condemned by then. */
  volatile boolean exposedAside;

  int dirt;

  /** How many statements, result sets and large objects keep it with its lease. */
  public int holds;

  /** The commands of the managed transaction that it has joined. */
  @Nullable Branches branch;

  Usage(Connector connector, Login login) throws SQLException {
    this.connector = connector;
    this.connection = login.connection();
    this.session = login.session();
    this.sequences = new Sequences(session, connector);
    this.classifier = connector.classifier();
    this.sharing = session.sharing();
  }

  final boolean has(int bits) {
    return (dirt & bits) != 0;
  }

  /** Notes a call that neither sees the database's settings nor begins a transaction there. */
  public final void called() {
    dirt |= USED | WORKING;
  }

  public final boolean hasExecuted() {
    return has(EXECUTED);
  }

  /** Tells whether nothing of the borrower's would be lost with this connection. */
  final boolean isUnused() {
    return !has(STARTED) && holds == 0 && !isExposed();
  }

  public final boolean isExposed() {
    return has(EXPOSED) || exposedAside;
  }

  /** Follows the loss of it by a handle that the application has not closed. */
  public final void takenAway() {
    dirt |= isExposed() ? DISTRUSTED : 0;
  }

  final void noteExposure() throws SQLException {
    ownTypes();
    dirt |= EXPOSED;
    if (branch != null) {
      branch.watch();
    }
  }

  /** What the driver has learnt of types came from another search path than this borrower's. */
  final void ownTypes() {
    if (!has(OWN_TYPES)) {
      dirt |= OWN_TYPES;
      session.forgetTypes();
    }
  }

  /** What was reported before a change of Cistern's own is the borrower's, and must still show. */
  final void acceptReportsUnless(boolean reportedBefore) {
    if (!reportedBefore && session.reportsChange()) {
      session.acceptReports();
    }
  }

  /** Turning autocommit on commits, as JDBC says; done here, that cannot fail in silence. */
  final void beforeAutoCommit(boolean on) throws SQLException {
    if (branch != null) {
      throw Refusals.managed("setAutoCommit");
    } else if (on && !connection.getAutoCommit()) {
      commit();
    } else if (!on && connection.getAutoCommit()) {
      sequences.endTransaction();
      dirt &= ~WORKING;
    }
  }

  public final int classify(@Nullable String sql) {
    if (sql == null) {
      return 0;
    }
    int traits = classifier.classify(sql);
    return (traits & ~HARMLESS) == 0 ? traits : classifier.classify(sql, session.backslashes());
  }

  final @Nullable Object noteStatement(String sql, int itsTraits, @Nullable Object mark)
      throws SQLException {
    if (branch != null && (itsTraits & ENDS) != 0) {
      throw Refusals.managed("SQL that ends the transaction");
    }
    if (connector.refusesTransactions && SqlText.mayBegin(sql, itsTraits)) {
      throw Refusals.statementMode();
    }
    int traits = sharing == null ? itsTraits : confine(sharing, sql, itsTraits);
    if ((traits & SqlTraits.SESSION) != 0) {
      ownTypes();
      dirt |= SqlText.mayLockSession(sql) ? LOCKED : 0;
    }
    if ((traits & (SqlTraits.SESSION | SqlTraits.LOCAL_STATE)) != 0
        && !has(OWN_PLANS)
        && SqlText.mayChangeParsing(sql)) {
      ownTypes();
      dirt |= OWN_PLANS;
      session.forgetPlans();
    }
    if ((traits & SqlTraits.COMMITS) != 0) {
      refuseFailedCommit();
    }
    if ((traits & ~SqlTraits.BATCHED) == SqlTraits.ROLLS_BACK) {
      dirt &= ~DOOMED;
    }
    Object next = mark;
    if ((traits & (SqlTraits.READS_SEQUENCE | SqlTraits.ADVANCES_SEQUENCE)) != 0) {
      next = sequences.before(sql, traits, mark, has(SqlTraits.ADVANCES_SEQUENCE));
    }
    dirt |= traits | EXECUTED;
    return next;
  }

  /** Keeps a statement's effects within its transaction, or refuses it. Returns its traits then. */
  private int confine(Sharing shared, String sql, int traits) throws SQLException {
    if ((traits & ENDS) != 0 && shared.isUnclean()) {
      throw Refusals.endAfterCall();
    }
    boolean autoCommit = connection.getAutoCommit();
    if ((traits & (ENDS | SqlTraits.BEGINS)) != 0
        && shared.needsTransaction()
        && escapes(sql, traits)) {
      throw Refusals.endUnderModes();
    }
    if ((traits & SqlTraits.SESSION) != 0
        && connector.settings.sessionReset() != SessionReset.NEVER) {
      // Cistern must be the one to end the transaction, since the cleaning comes just before.
      if ((traits & (ENDS | SqlTraits.BEGINS | SqlTraits.LASTING)) != 0
          || (autoCommit && isInTransaction())
          || !SqlText.hasCall(sql, session.backslashes())
          || !shared.cleanAtEnd()) {
        throw Refusals.sharedSession("This statement may change session state, which");
      }
      ownTypes();
      return (traits & ~SqlTraits.SESSION) | SqlTraits.LOCAL_STATE;
    }
    if ((traits & SqlTraits.BEGINS) != 0 && autoCommit && !isInTransaction()) {
      shared.begin();
    }
    return traits;
  }

  /** Tells whether statements could follow SQL's end of a transaction without a BEGIN of ours. */
  private boolean escapes(String sql, int traits) {
    return ((traits & SqlTraits.BEGINS) != 0 && session.transaction() == Transaction.UNKNOWN)
        || ((traits & ENDS) != 0 && (traits & SqlTraits.BATCHED) != 0)
        || SqlText.goesOnAfterEnd(sql, session.backslashes());
  }

  /** For a replica, which may have been promoted, or never have been a standby. */
  public final void forbidWrites() throws SQLException {
    boolean reported = session.reportsChange();
    dirt |= RESTRICTED;
    if (!session.forbidWrites()) {
      throw Refusals.onReplica();
    }
    acceptReportsUnless(reported);
  }

  final void refuseIfShared(String what) throws SQLException {
    if (session.isShared() && connector.settings.sessionReset() != SessionReset.NEVER) {
      throw Refusals.sharedSession(what);
    }
  }

  public void commit() throws SQLException {
    if (!connection.getAutoCommit()) {
      refuseFailedCommit();
    }
    session.commit();
    sequences.endTransaction();
    dirt &= ~WORKING;
  }

  public final void rollback() throws SQLException {
    session.rollback();
    sequences.endTransaction();
    dirt &= ~(WORKING | DOOMED);
  }

  /** PostgreSQL answers COMMIT of a failed transaction with a rollback, and calls it success. */
  private void refuseFailedCommit() throws SQLException {
    if (cannotCommit()) {
      rollBackWhateverIsOpen();
      throw Refusals.failedTransaction();
    }
  }

  /** It may ask the database. */
  public final boolean cannotCommit() throws SQLException {
    return has(DOOMED) || session.hasFailed();
  }

  final boolean hasFailedTransaction() {
    return has(DOOMED) || session.transaction() == Transaction.FAILED;
  }

  /** Notes that the database has rolled back whatever transaction there was. */
  final void transactionWasEnded() throws SQLException {
    if (branch != null || has(SqlTraits.BEGINS) || !connection.getAutoCommit()) {
      dirt |= DOOMED;
    }
  }

  final boolean isAutoCommitting() throws SQLException {
    return connection.getAutoCommit() && session.transaction() == Transaction.NONE;
  }

  /** When the driver cannot tell, this errs towards no. */
  final boolean hasOpenTransaction() {
    Transaction transaction = session.transaction();
    return transaction == Transaction.OPEN || transaction == Transaction.FAILED;
  }

  /** When the driver cannot tell, this errs towards yes. */
  public final boolean isInTransaction() {
    Transaction transaction = session.transaction();
    if (transaction != Transaction.UNKNOWN) {
      return transaction != Transaction.NONE || has(DOOMED);
    }
    try {
      return has(SqlTraits.BEGINS) || (has(WORKING | EXPOSED) && !connection.getAutoCommit());
    } catch (SQLException unknown) {
      return true;
    }
  }

  final void rollBackWhateverIsOpen() throws SQLException {
    if (!connection.getAutoCommit()) {
      session.rollback();
    } else if (isInTransaction()) {
      session.execute("ROLLBACK"); // It was begun in SQL.
    }
    dirt &= ~TRANSACTION;
  }

  /** Begins a transaction that a server manages; the id is null for a local one. */
  public void join(@Nullable BranchId branchId) throws SQLException {
    Branches commands = session.branches(branchId == null);
    branch = commands; // Set first: a connection that is given back with a branch is closed.
    dirt |= USED | WORKING | STARTED;
    commands.start(branchId);
    if (isExposed()) {
      commands.watch();
    }
  }

  public final Branches branch() {
    return requireNonNull(branch);
  }

  /** Follows the end of a managed transaction; false if the connection is unfit for more. */
  public final boolean leave() {
    if (hasOpenTransaction()) {
      return false; // Turning autocommit back on would commit it.
    }
    try {
      branch().leave();
    } catch (SQLException | RuntimeException e) {
      return false;
    }
    branch = null;
    sequences.endTransaction();
    dirt &= ~TRANSACTION;
    return true;
  }

  /** Tells whether it has state of its handle's, and so must stay with it; counts that once. */
  final boolean isPinned(Meters meters) {
    Figure reason;
    if (has(PINNED)) {
      return true;
    } else if (isExposed()) {
      reason = Figure.PINS_BY_UNWRAP;
    } else if (has(SqlTraits.SESSION | OWN_SETTING) || (has(USED) && session.reportsChange())) {
      reason = Figure.PINS_BY_SESSION_STATE;
    } else if (has(SqlTraits.ADVANCES_SEQUENCE) && connector.sequencesAreReadLater) {
      reason = Figure.PINS_BY_SEQUENCE;
    } else {
      return false;
    }
    dirt |= PINNED;
    meters.count(reason);
    meters.count(Figure.PINS);
    return true;
  }
}
