package io.cistern.dialect.mysql;

import io.cistern.dialect.BranchId;
import io.cistern.dialect.DriverBranches;
import io.cistern.dialect.Receipt;
import io.cistern.dialect.SqlErrors;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** MySQL lets any account prepare a branch, but only some find it again. */
final class MySqlBranches extends DriverBranches {
  /** A missing privilege, and the XAER_RMERR that the server puts in front of it. */
  private static final Set<Integer> DENIALS = Set.of(1227, 1401);

  private static final String NO_RIGHT =
      "The database user cannot list prepared branches, so none could be recovered after a crash."
          + " Two-phase commit needs GRANT XA_RECOVER_ADMIN ON *.* for that user.";

  private final AtomicBoolean mayRecover;

  /** The flag is the session's, so that only its first branch pays for the check. */
  MySqlBranches(
      Connection connection, XAResource xa, @Nullable String server, AtomicBoolean mayRecover) {
    super(connection, xa, server);
    this.mayRecover = mayRecover;
  }

  @Override
  public @Nullable Receipt prepare(BranchId branch) throws SQLException {
    if (!mayRecover.get()) {
      try {
        prepared();
      } catch (SQLException e) {
        // Class 40 says that nothing was prepared.
        throw new SQLException(e.getMessage(), "40000", e);
      }
      mayRecover.set(true);
    }
    return super.prepare(branch);
  }

  @Override
  public List<Prepared> prepared() throws SQLException {
    try {
      return super.prepared();
    } catch (SQLException e) {
      boolean denied = SqlErrors.anyInChain(e, link -> DENIALS.contains(link.getErrorCode()));
      throw denied ? new SQLException(NO_RIGHT, "42501", e) : e;
    }
  }
}
