package io.cistern.physical;

import static io.cistern.dialect.Parameters.APPLICATION_NAME;
import static io.cistern.dialect.Parameters.ROLE;
import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.SessionContext;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.Swap;
import io.cistern.sql.SqlTraits;
import java.sql.SQLException;
import java.sql.SQLNonTransientConnectionException;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Brings a connection to the state that its handle wants, in two steps. {@link #apply} sets the
 * driver's properties before any call. {@link #settle} sends the database's settings, and waits
 * until a call could see them or begin a transaction.
 */
public abstract class StateSync extends Usage {
  final ActualState actual;

  /** Null where the settings are JDBC properties like any other. */
  final @Nullable ServerState server;

  /** The wanted state that the driver's properties are known to have. */
  @Nullable SessionState applied = SessionState.FRESH;

  /** False only if the settings are as wanted. Volatile for an unwrap beside a call. */
  volatile boolean unsettled;

  /** Whether the connection beneath may be another at each call. */
  final boolean wrapped = session.isWrapped();

  /** Whether the driver keeps the transaction's state to itself. Settings can then never wait. */
  final boolean blind = session.transaction() == Transaction.UNKNOWN;

  StateSync(Connector connector, Login login) throws SQLException {
    super(connector, login);
    this.actual = new ActualState(login, connector);
    Parameters parameters = actual.parameters();
    this.server =
        parameters == null ? null : new ServerState(parameters, actual.get(Property.ISOLATION));
  }

  public final boolean isUnsettled() {
    return unsettled;
  }

  /** Notes the state for which the next {@link #settle} is. Does no I/O. */
  public final void want(SessionState wanted) {
    if (server != null && server.wanted() != wanted) {
      server.want(wanted);
      unsettled = true;
    }
  }

  /** Sets those of the driver's properties that differ from the wanted state. */
  public final void apply(SessionState wanted) throws SQLException {
    follow();
    if (applied != wanted) {
      applyDifferences(wanted);
      follow();
    }
  }

  /** Brings the state along if a wrapping driver has swapped its connection. */
  final void follow() throws SQLException {
    Swap swap = wrapped ? session.follow() : Swap.NONE;
    if (swap == Swap.NONE) {
      return;
    }
    if (swap == Swap.BROKEN) {
      throw new SQLNonTransientConnectionException(
          "The driver changed its connection in the middle of a transaction, whose work is lost",
          "08006");
    }
    boolean leavesState =
        has(~HARMLESS | OWN_SETTING | SqlTraits.ADVANCES_SEQUENCE)
            || connector.alwaysResets
            || (server != null && !server.isFresh())
            || !actual.isFreshInServer();
    if (swap == Swap.SET_ASIDE_CHANGED || (swap == Swap.SET_ASIDE && leavesState)) {
      condemn(CloseReason.UNCLEAN); // No reset reaches that session.
    }
    session.inAutoCommit(actual::replayAllButAutoCommit); // The swap has cut no transaction.
    actual.replay(Property.AUTO_COMMIT, branch == null ? actual.get(Property.AUTO_COMMIT) : false);
    if (server != null) {
      server.moved(swap != Swap.REPLACED);
      unsettled = true;
    }
  }

  private void applyDifferences(SessionState wanted) throws SQLException {
    applied = null;
    if (wanted.hasContext()) {
      check(wanted.context());
    }
    want(wanted);
    if (blind) {
      settle(); // Before the call, which counts as the start of a transaction.
    }
    for (Property property : actual.tracked()) {
      Object value = actual.resolve(wanted, property);
      if (actual.has(property, value)) {
        continue;
      }
      if (property == Property.AUTO_COMMIT && branch != null) {
        break; // It is the last, and waits for the managed transaction's end.
      }
      if (value == SessionState.UNSET || (property == Property.AUTO_COMMIT && isInTransaction())) {
        throw Refusals.conflict(property);
      }
      if (!session.isKeptByServer(property)) {
        write(property, value);
      } else if (!session.changeForGood(() -> write(property, value))) {
        throw Refusals.conflict(property);
      }
      // JDBC lets a driver ignore a schema.
      if (property == Property.SCHEMA && wanted.isSchemaOfContext() && !isIn(value)) {
        actual.forget(property);
        throw Refusals.noSuchSchema(wanted);
      }
    }
    if (isExposed()) {
      settle();
    }
    applied =
        actual.has(Property.AUTO_COMMIT, actual.resolve(wanted, Property.AUTO_COMMIT))
            ? wanted
            : null;
  }

  private boolean isIn(@Nullable Object schema) throws SQLException {
    return Objects.equals(schema, connection.getSchema());
  }

  private void check(SessionContext context) throws SQLException {
    if (server != null) {
      server.parameters.check(context);
    } else if (session.isShared()) {
      throw Refusals.contextBehindPooler();
    } else if (context.role() != null || !context.settings().isEmpty()) {
      throw Refusals.contextWithoutSettings();
    }
  }

  /** Sends the settings that differ, unless a rollback could undo that. */
  final void settle() throws SQLException {
    if (server == null || !unsettled) {
      return;
    }
    if (!server.isSettled()) {
      if (blind ? isInTransaction() : hasOpenTransaction()) {
        throw Refusals.conflict("schema or isolation");
      }
      try {
        send(server);
      } catch (SQLException e) {
        if (!server.isInherited() || hasExecuted() || connection.isClosed() || !startOver(server)) {
          throw e;
        }
        send(server);
      }
    }
    server.adopt();
    if (server.wantsTemporarySchema()) {
      dirt |= SqlTraits.SESSION;
    }
    unsettled = false;
  }

  private void send(ServerState state) throws SQLException {
    boolean reported = session.reportsChange();
    int before = blind ? RESTRICTED : dirt & RESTRICTED;
    dirt |= RESTRICTED; // Stays after a failure.
    if (blind) {
      session.inAutoCommit(state::settle);
    } else {
      state.settle();
    }
    dirt = (dirt & ~RESTRICTED) | before;
    acceptReportsUnless(reported);
  }

  /**
   * Resets the session before the borrower's first work: what an earlier one has set may be past
   * undoing in any other way, as when a library that was loaded since has claimed the name.
   */
  private boolean startOver(ServerState state) throws SQLException {
    Object readOnly = actual.get(Property.READ_ONLY);
    Object clientInfo = actual.get(Property.CLIENT_INFO);
    boolean[] reset = {false};
    try {
      session.changeForGood(
          () -> {
            if (session.reset()) {
              state.wasReset();
              sequences.discarded();
              write(Property.CLIENT_INFO, clientInfo);
              write(Property.READ_ONLY, readOnly);
              reset[0] = true;
            }
          });
    } finally {
      if (!reset[0]) {
        condemn(CloseReason.UNCLEAN);
      }
    }
    return reset[0];
  }

  /** Comes before a statement of the pool's own, which must not meet a borrower's settings. */
  public final void beFresh() throws SQLException {
    want(SessionState.FRESH);
    settle();
  }

  /** Shows that the context of the wanted state can be applied: it has been before, or is now. */
  public final void establish(SessionState wanted, Duration timeout) throws SQLException {
    within(
        timeout,
        () -> {
          apply(wanted.onlyOnServer());
          if (server != null && !server.held.entrySet().containsAll(server.target().entrySet())) {
            settle();
          }
        });
  }

  /** Bounds each wait of a change whose failure the connection may survive. */
  final void within(Duration timeout, Session.Change change) throws SQLException {
    int before = session.limitWaits(timeout);
    try {
      change.run();
    } finally {
      if (!connection.isClosed()) {
        session.restoreWaits(before);
      }
    }
  }

  /** Comes before a call that may start work in the database. */
  public final void used() throws SQLException {
    dirt |= USED | WORKING | STARTED;
    if (unsettled) {
      settle();
    }
  }

  /** The same for a call on a statement or a result that runs no SQL of the borrower's. */
  public final void usedByChild() throws SQLException {
    dirt |= USED | WORKING | STARTED;
    if (unsettled && !(isAutoCommitting() && requireNonNull(server).differsOnlyByLeftovers(null))) {
      settle();
    }
  }

  public final void expose() throws SQLException {
    used();
    noteExposure();
  }

  /** Makes a setter's change, and returns the state that the handle wants from now on. */
  public final SessionState set(SessionState wanted, Property property, @Nullable Object value)
      throws SQLException {
    String name = Parameters.nameOf(property);
    // Drivers refuse even the present level inside a transaction.
    boolean inForce = property == Property.ISOLATION && Objects.equals(value, knownIsolation());
    SessionState next;
    if (inForce || (server != null && name != null && canWait(server, name, property, value))) {
      next = wanted.with(property, value);
    } else if (server != null && name != null) {
      next = wanted.with(property, writeSetting(property, value));
      want(next);
      server.wrote(name);
    } else {
      next = wanted.with(property, write(property, value));
    }
    want(next);
    applied = applied == wanted ? next : null;
    return next;
  }

  /** Tells whether the next {@link #settle} would have just the effect of the driver's setter. */
  private boolean canWait(ServerState state, String name, Property property, @Nullable Object value)
      throws SQLException {
    String text = state.parameters.valueOf(property, value);
    if (text == null || has(SqlTraits.SESSION) || isExposed() || state.isOwn(name)) {
      return false;
    }
    if (property == Property.ISOLATION) {
      return session.transaction() == Transaction.NONE;
    }
    // The driver makes a schema part of a transaction; and a function may have changed it unseen.
    return isAutoCommitting() && !(hasExecuted() && text.equals(state.held.get(name)));
  }

  private @Nullable Object writeSetting(Property property, @Nullable Object value)
      throws SQLException {
    used();
    boolean reported = session.reportsChange();
    property.write(connection, value);
    acceptReportsUnless(reported);
    if (!hasOpenTransaction()) {
      dirt |= blind ? RESTRICTED : 0;
      return value;
    }
    dirt |= SqlTraits.SESSION;
    return new Revocable(value);
  }

  /** Returns null if SQL may have changed it. */
  public final @Nullable Integer knownIsolation() {
    boolean inDoubt =
        has(SqlTraits.SESSION | SqlTraits.LOCAL_STATE | SqlTraits.BEGINS | EXPOSED)
            || hasFailedTransaction();
    Object level =
        server == null
            ? actual.get(Property.ISOLATION)
            : actual.resolve(server.wanted(), Property.ISOLATION);
    return !inDoubt && level instanceof Integer known ? known : null;
  }

  final @Nullable Object write(Property property, @Nullable Object value) throws SQLException {
    dirt |= SET;
    if (property == Property.AUTO_COMMIT) {
      beforeAutoCommit(Boolean.TRUE.equals(value));
    }
    boolean kept = session.isKeptByServer(property);
    // The driver may tell the server of read-only, and again at each change of autocommit.
    if (!kept && property != Property.READ_ONLY && !actual.has(Property.READ_ONLY, true)) {
      return actual.write(property, value);
    }
    if (kept && property != Property.CLIENT_INFO) { // Poolers keep the application's name.
      refuseIfShared("Setting the " + property + " changes session state, which");
    } else if (kept && server != null && server.involves(APPLICATION_NAME)) {
      settle();
      server.takeOver(APPLICATION_NAME);
    }
    if (property == Property.SCHEMA) {
      ownTypes();
    }
    dirt |= kept ? STARTED : 0;
    boolean reported = session.reportsChange();
    Object result = actual.write(property, value);
    acceptReportsUnless(reported);
    if (kept && hasOpenTransaction()) {
      dirt |= SqlTraits.SESSION;
      return actual.markRevocable(property);
    }
    return result;
  }

  /** Follows the cleaning after a loan. */
  final void forgetLoan() {
    if (server != null) {
      // It may have been dropped and made anew, and would then fail every borrower that wants it.
      if (has(DENIED) && server.held.containsKey(ROLE)) {
        server.doubt(ROLE);
      }
      server.endLoan();
      if (unsettled == server.isFresh()) {
        unsettled = !unsettled;
      }
    }
    dirt = 0;
    holds = 0;
    if (applied != SessionState.FRESH) {
      applied = SessionState.FRESH;
    }
  }
}
