package io.cistern.dialect;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The commands of one managed transaction on one connection, and those that finish prepared ones.
 * This class has only the local transactions of plain JDBC; its subclasses add two-phase commit.
 */
public class Branches {
  /**
   * A prepared branch, as the database lists it.
   *
   * @param owner who prepared it; empty if the database does not tell
   * @param number the database's own id for it; 0 if it does not tell
   */
  public record Prepared(BranchId id, String owner, @Nullable Duration age, long number) {}

  /** What became of a branch that is no longer listed. */
  public enum Outcome {
    COMMITTED,
    ROLLED_BACK,
    /** Another session is finishing it. */
    PENDING,
    /** The server cannot be asked, but it lets a branch go only when it is told to. */
    AS_TOLD,
    UNKNOWN
  }

  protected final Connection connection;
  private boolean autoCommitBefore = true;

  protected Branches(Connection connection) {
    this.connection = connection;
  }

  /** Begins the transaction. The id is null for a local one. */
  public void start(@Nullable BranchId id) throws SQLException {
    rememberAutoCommit();
    connection.setAutoCommit(false);
  }

  final void rememberAutoCommit() throws SQLException {
    autoCommitBefore = connection.getAutoCommit();
  }

  /** Notes that the application has the driver's connection, and could end the transaction. */
  public void watch() throws SQLException {}

  /** Throws if the application has ended the transaction since {@link #watch()}. */
  public void verify() throws SQLException {}

  /** Tells, after a rollback, whether the application may have committed since {@link #watch()}. */
  public boolean wasCommittedByApplication() throws SQLException {
    return false;
  }

  /**
   * Has the branch belong to the login's user, even if the transaction ran as another role.
   *
   * @param forGood whether the session has that role too, and must leave it for the second phase
   */
  public void prepareAsLoginUser(boolean forGood) {}

  /** Prepares the transaction and returns its receipt; null if it wrote nothing and is over. */
  public @Nullable Receipt prepare(BranchId id) throws SQLException {
    throw noTwoPhaseCommit();
  }

  /** Commits the transaction in one phase. */
  public void commit() throws SQLException {
    connection.commit();
  }

  /** Rolls back the transaction, which is not prepared. */
  public void rollback() throws SQLException {
    connection.rollback();
  }

  /** Returns the connection to its state before {@link #start}, once the transaction is over. */
  public void leave() throws SQLException {
    connection.setAutoCommit(autoCommitBefore);
  }

  /** Commits or rolls back a prepared branch. */
  public void finish(BranchId id, boolean commit) throws SQLException {
    throw noTwoPhaseCommit();
  }

  /** Lists the prepared branches of this database, oldest first. */
  public List<Prepared> prepared() throws SQLException {
    return List.of();
  }

  /** Names every prepared transaction of this database, whoever gave it its name. */
  public List<String> preparedNames() throws SQLException {
    return prepared().stream().map(branch -> branch.id().toString()).toList();
  }

  /** Takes on the right to finish a branch of that owner; false if this login cannot. */
  public boolean actFor(String owner) throws SQLException {
    return true;
  }

  public Receipt receiptOf(Prepared branch) throws SQLException {
    return new Receipt(branch.owner(), null, Map.of());
  }

  public Outcome outcomeOf(Receipt receipt) throws SQLException {
    return Outcome.UNKNOWN;
  }

  /** Tells whether this copy of the receipt's database is known to lack that branch's commit. */
  public boolean lacksCommit(Receipt committed) throws SQLException {
    return false;
  }

  /** Names the database in a way that a change of address leaves alone; null if it cannot. */
  public @Nullable String database() throws SQLException {
    return null;
  }

  /** Tells whether this is a standby, which lists none of its primary's branches. */
  public boolean isStandby() throws SQLException {
    return false;
  }

  /** Tells whether a commit counts only once a standby has it. */
  public boolean hasSynchronousStandby() throws SQLException {
    return false;
  }

  /**
   * Waits until the synchronous standby has all that was committed so far.
   *
   * @return false if the host offers no way to
   * @throws UnconfirmedCommitException if that takes longer than the limit
   */
  public boolean awaitStandby(Duration limit) throws SQLException {
    return false;
  }

  /** Tells whether an error from {@link #commit()} proves that nothing was committed. */
  public boolean provesRollback(SQLException error) {
    String state = SqlErrors.state(error);
    return (state.startsWith("40") && !state.equals("40003")) || state.startsWith("23");
  }

  /** Tells whether an error from {@link #finish} says that there is no such branch. */
  public boolean provesAbsence(SQLException error) {
    return false;
  }

  private static SQLException noTwoPhaseCommit() {
    return new SQLFeatureNotSupportedException(
        "Two-phase commit on this database needs the setting xaDataSourceClass", "0A000");
  }
}
