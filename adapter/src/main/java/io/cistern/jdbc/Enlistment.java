package io.cistern.jdbc;

import io.cistern.dialect.BranchId;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** A managed transaction, as its lease sees it. Guarded by the lease's monitor. */
final class Enlistment {
  /** Null for a local transaction. */
  final @Nullable BranchId id;

  /** Why it cannot commit: it had a connection, and lost it. */
  @Nullable Fate lost;

  /** Why the handles may not work in it just now. */
  @Nullable String barred;

  /** Whether it is being ended, so that its connection is in use without a call. */
  boolean seized;

  Enlistment(@Nullable BranchId id) {
    this.id = id;
  }

  void checkUsable() throws SQLException {
    if (lost != null) {
      throw lost.toException();
    }
    if (barred != null) {
      throw new SQLException("The connection's transaction " + barred, "25000");
    }
  }
}
