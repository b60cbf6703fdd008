package io.cistern.monitor;

import java.util.List;

/**
 * Initializes, before a pool starts, the classes that it may first need when the heap or a stack is
 * full. A class whose initialization fails stays unusable for the life of the JVM.
 */
final class Preloaded {
  /** Those of the pool, the JDBC layer and XA that have static state, or nest a class that has. */
  static final List<String> NAMES =
      List.of(
          """
          CloseReason Figure Retries SessionContext pool.Exchange physical.Physical
          handle.StatementHandle dialect.BranchId dialect.Branches dialect.Property dialect.Pulse
          dialect.Session dialect.Swap physical.Lookout lease.Borrower lease.CallLock lease.Lease
          lease.LeaseState lease.SharedLease physical.ActualState physical.Cleaner
          physical.CloseCause physical.Reporter physical.CallerFrame physical.SlowStatements
          sql.SqlShape physical.SessionState pool.Background pool.BorrowFailure pool.Chore
          pool.Keeper pool.OpenFailure pool.Pool pool.SlotWord pool.Stock pool.Threads
          routing.BorrowErrors routing.Replica sql.Backslashes sql.SqlClassifier sql.SqlCommands
          sql.SqlLexer sql.SqlScanner sql.SqlSyntax sql.SqlText xa.BranchResource xa.CommitNotes
          xa.Completion xa.Completions xa.InDoubtCache xa.Manager xa.NoteFiles xa.Pauses xa.PoolLog
          xa.Recovery xa.MoveNote xa.RecoveryCheck xa.UsedDatabases pool.Sizer
          """
              .strip()
              .split("\\s+", -1));

  private Preloaded() {}

  static void initialize() {
    try {
      for (String name : NAMES) {
        for (Class<?> member : Class.forName("io.cistern." + name).getNestMembers()) {
          Class.forName(member.getName());
        }
      }
    } catch (ClassNotFoundException renamed) {
      // A tool has relocated or shrunk the jar, and the classes are initialized at their first use.
    }
  }
}
