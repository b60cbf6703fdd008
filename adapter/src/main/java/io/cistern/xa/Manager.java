package io.cistern.xa;

import io.cistern.dialect.BranchId;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * How a server's transaction manager differs from what XA describes. The defaults suit a manager of
 * which nothing is known.
 */
public interface Manager {
  Manager UNKNOWN = new Manager() {};

  /** Runs before each branch starts. */
  default void beforeStart() {}

  /** Throws if the manager could undo a branch that is prepared now. */
  default void checkPrepare() throws SQLException {}

  /** Says why it would recover no pool at all, each reason with its cure. */
  default List<String> problems() {
    return List.of();
  }

  /** Tells whether it reports {@code XA_HEURHAZ} to the application as a rollback. */
  default boolean takesHazardForRollback() {
    return false;
  }

  /**
   * Tells whether a scan may fail now. Otherwise it goes on trying, since the manager could take a
   * failure for "nothing in doubt" and drop its decisions.
   *
   * @param stopping whether the pool is closed or the thread interrupted
   */
  default boolean letsScanFail(boolean stopping) {
    return stopping;
  }

  /** Copies its log, if it may damage that when it hears of a failed commit. */
  default void copyLog() throws IOException {}

  /** Mends such damage from the copy. */
  default void restoreLog() throws IOException {}

  /** Returns where to keep the decisions that it would forget; null if it forgets none. */
  default @Nullable CommitNotes notes() {
    return null;
  }

  /** Returns a folder for each {@link MoveNote} that lasts as its log does; null if it has none. */
  default @Nullable Path movesFolder() {
    return null;
  }

  /** Returns the notes of other servers whose logs it is recovering. */
  default List<CommitNotes> adoptedNotes() {
    return List.of();
  }

  /**
   * Answers a scan without the database, with one stand-in for each transaction in the log. The
   * manager gives its verdict on each, and leaves the real branches to Cistern.
   *
   * @return null if this scan needs the real branches
   */
  default @Nullable List<Xid> standIns() {
    return null;
  }

  default boolean isStandIn(Xid xid) {
    return false;
  }

  /**
   * Takes its verdict on a stand-in, and notes a commit.
   *
   * @param awaited what the note awaits besides the databases that the server has used
   */
  default void hear(Xid standIn, boolean commit, Set<String> awaited) {}

  /** Tells whether it may still give an order for the transaction. True when in doubt. */
  default boolean holds(BranchId transaction) {
    return true;
  }

  /** Tells whether it made the branch, and every commit that it no longer holds is in the notes. */
  default boolean leavesToCistern(BranchId branch) {
    return false;
  }
}
