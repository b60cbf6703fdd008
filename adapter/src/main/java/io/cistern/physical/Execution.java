package io.cistern.physical;

import static io.cistern.dialect.Parameters.ROLE;
import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.config.SessionReset;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Receipt;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.Pool;
import io.cistern.sql.SqlTraits;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** The steps around a borrower's statements, and around its managed transaction. */
public abstract class Execution extends StateSync {
  /** A cancel that the database has taken holds a statement up for less than this. */
  private static final long CANCEL_NANOS = 1_000_000_000;

  public final QueryWatch queries;
  final Pool pool;
  final Silence silence = new Silence();

  /** After how long the driver cancels a statement of its own, as for metadata; 0 for never. */
  private final long driversTimeout = session.cancelsAfter();

  /**
   * What the driver threw, until it is learnt from. A field, which a full stack can still write.
   */
  public @Nullable Throwable failure;

  /** The setting that the running statement overwrites. */
  private @Nullable String overwriting;

  /** Whether the server had reported a change before that statement. */
  private boolean reportedBefore;

  /** When the driver cancels the running statement, by the pool's clock; 0 for never. */
  private long cancelAt;

  /** The transaction around the running statement, if it needs one. */
  private @Nullable OwnTransaction own;

  Execution(
      Pool pool, Reporter reporter, Connector connector, Login login, StatementTable statements)
      throws SQLException {
    super(connector, login);
    this.pool = pool;
    this.queries = new QueryWatch(pool, reporter, connector, session, statements);
  }

  /** Gives the connection up as broken. */
  abstract void lose(SQLException error);

  /** Comes before a statement without traits. */
  public final void beforeExecute() throws SQLException {
    used();
    dirt |= EXECUTED;
  }

  /** Notes a statement's traits, or refuses it. The mark is as {@link Sequences#before} has it. */
  public final @Nullable Object beforeExecute(String sql, int traits, @Nullable Object mark)
      throws SQLException {
    if (traits == SqlTraits.SESSION && server != null && overwritesOneSetting(server, sql)) {
      return mark;
    }
    used();
    return noteStatement(sql, traits, mark);
  }

  /** Such a statement needs no reset, and saves undoing the last borrower's value. */
  private boolean overwritesOneSetting(ServerState state, String sql) throws SQLException {
    String name = state.parameters.overwrittenBy(sql);
    if (name == null
        || connector.settings.sessionReset() != SessionReset.AUTO
        || !isAutoCommitting()
        || !state.hasRoomForOwn()) {
      return false;
    }
    if (!state.isLeftover(name) || !state.differsOnlyByLeftovers(name)) {
      settle();
    }
    state.remember(name);
    dirt |= USED | WORKING | STARTED | EXECUTED;
    overwriting = name;
    reportedBefore = session.reportsChange();
    return true;
  }

  private void takeOverSetting() {
    String name = overwriting;
    if (name == null) {
      return;
    }
    overwriting = null;
    if (failure == null || (failure instanceof SQLException e && SqlErrors.isAboutResults(e))) {
      requireNonNull(server).takeOver(name);
      dirt |= OWN_SETTING;
      acceptReportsUnless(reportedBefore); // PostgreSQL 18 reports the search path.
    } else {
      dirt |= RESTRICTED;
    }
  }

  /** Comes just before the driver's {@code execute}. */
  public final void executing(Statement statement) throws SQLException {
    long limit = session.cancelsAfter(statement);
    if (limit != 0) {
      cancelAt = pool.clock().exact() + limit;
    }
    if (sharing != null
        && sharing.needsTransaction()
        && connection.getAutoCommit()
        && !isInTransaction()) {
      own = new OwnTransaction(connection, session, statement);
    }
  }

  /** Follows an {@code execute} that has returned, and throws unless its work stands. */
  public final void confirm(Statement statement) throws SQLException {
    session.checkConfirmed(statement);
    if (own != null) {
      commit();
    }
  }

  /**
   * Follows it. A cancel that has not been seen to arrive could still meet the next borrower.
   *
   * @param surelySent false for a batch, which may be empty
   */
  public final void executed(boolean surelySent) {
    takeOverSetting();
    if (own != null) {
      endOwnTransaction(own);
    }
    if (surelySent && failure == null) {
      proven(pool.clock().coarse());
    }
    if (cancelAt != 0) {
      long late = pool.clock().exact() - cancelAt;
      boolean cancelled = failure instanceof SQLException e && "57014".equals(e.getSQLState());
      cancelAt = 0;
      if (late >= (cancelled ? CANCEL_NANOS : 0)) {
        condemn(CloseReason.UNCLEAN);
      }
    }
  }

  @Override
  public final void commit() throws SQLException {
    try {
      super.commit();
    } catch (SQLException e) {
      throw silence.explain(e, true);
    }
  }

  /** Follows a failed call, and throws in its error's place if the pool itself has ended it. */
  public final void explain(Throwable thrown) throws SQLException {
    if (thrown instanceof SQLException error && silence.verdict != null) {
      boolean inTransaction = branch != null || (applied != null && !applied.autoCommit());
      throw silence.explain(error, !inTransaction || has(SqlTraits.COMMITS) || isExposed());
    }
  }

  /** Follows the last statement of a loan. */
  final void endStatements() {
    queries.endLoan();
    if (driversTimeout != 0 && pool.clock().exact() - since() >= driversTimeout) {
      condemn(CloseReason.UNCLEAN); // The driver's own are out of sight, and so are their cancels.
    }
  }

  /** After anything but an SQLException, the connection is closed, and so rolled back. */
  private void endOwnTransaction(OwnTransaction ending) {
    own = null;
    if (failure == null || (failure instanceof SQLException e && !SqlErrors.wrapsError(e))) {
      try {
        ending.end();
      } catch (SQLException e) {
        lose(e);
      } catch (Throwable e) {
        failure = e;
        throw e;
      }
    }
  }

  @Override
  public final void join(@Nullable BranchId branchId) throws SQLException {
    if (blind) {
      settle();
    }
    super.join(branchId);
  }

  /** Prepares the managed transaction, and returns its receipt; null if it was read-only. */
  public final @Nullable Receipt prepare(BranchId branchId) throws SQLException {
    // A branch of the login's user can be finished even after the role has been taken away.
    boolean bySql = has(SqlTraits.SESSION);
    boolean mayHaveOwnRole = (bySql && has(OWN_PLANS)) || isExposed();
    if (server != null && server.held.containsKey(ROLE) && !mayHaveOwnRole) {
      boolean reported = session.reportsChange();
      server.doubt(ROLE);
      unsettled = true;
      applied = blind ? null : applied;
      branch().prepareAsLoginUser(true);
      Receipt receipt = branch().prepare(branchId);
      acceptReportsUnless(reported);
      return receipt;
    }
    if (has(SqlTraits.LOCAL_STATE) && !bySql && connector.settings.initSql() == null) {
      branch().prepareAsLoginUser(false);
    }
    return branch().prepare(branchId);
  }
}
