package io.cistern.lease;

import io.cistern.dialect.BranchId;
import io.cistern.physical.Physical;
import java.sql.SQLWarning;
import org.jspecify.annotations.Nullable;

/** What a lease takes along from one connection to the next. Few leases need any of it. */
final class Carried {
  /** A replica's connection that the lease has left, kept for what is open on it. */
  volatile @Nullable Physical former;

  @Nullable BranchId branchId;

  /** Tells a connection whether its sequence values are this lease's latest. */
  @Nullable Object sequenceMark;

  @Nullable SQLWarning warnings;

  /** Returns the warnings of the connections that were left, followed by these. */
  @Nullable SQLWarning warningsAnd(@Nullable SQLWarning news) {
    SQLWarning last = warnings;
    if (last == null) {
      return news;
    }
    while (last != news && last.getNextWarning() != null) {
      last = last.getNextWarning();
    }
    if (last != news && news != null) {
      last.setNextWarning(news);
    }
    return warnings;
  }
}
