package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Branches.Prepared;
import java.sql.SQLException;
import java.util.List;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** A decision on a prepared branch, to be carried out however many attempts that takes. */
final class Completion {
  final BranchId id;
  final boolean commit;
  final @Nullable Credentials login;

  /** Whether the branch is known to have been prepared. */
  private volatile boolean existed;

  private volatile long receipt;

  /** Whether the decision was sent and no answer came. */
  private volatile boolean mayHaveArrived;

  /** Set when a login turned out to have no right to the branch. */
  volatile @Nullable String foreignOwner;

  private Completion(
      BranchId id, boolean commit, @Nullable Credentials login, boolean existed, long receipt) {
    this.id = id;
    this.commit = commit;
    this.login = login;
    this.existed = existed;
    this.receipt = receipt;
  }

  static Completion ofOwn(
      BranchId id, boolean commit, @Nullable Credentials login, long receipt, boolean unanswered) {
    Completion completion = new Completion(id, commit, login, true, receipt);
    completion.mayHaveArrived = unanswered;
    return completion;
  }

  static Completion ofRecovered(BranchId id, boolean commit, @Nullable Credentials login) {
    return new Completion(id, commit, login, false, Branches.NO_RECEIPT);
  }

  boolean existed() {
    return existed;
  }

  /**
   * Makes one attempt.
   *
   * @return {@code XA_OK}, {@code XAER_NOTA} or a heuristic code
   * @throws SQLException if the outcome is still open
   */
  int attempt(Branches commands, List<Prepared> listed) throws SQLException {
    Prepared branch = listed.stream().filter(p -> p.id().equals(id)).findFirst().orElse(null);
    if (branch == null) {
      return existed ? outcomeOfVanished(commands) : XAException.XAER_NOTA;
    }
    existed = true;
    receipt = branch.receipt();
    if (!commands.actFor(branch.owner())) {
      foreignOwner = branch.owner();
      throw new SQLException(
          "The branch belongs to the database user \""
              + branch.owner()
              + "\". Name it in the identityMap or, unless a pooler in transaction mode is in between, grant that role to the pool's user.",
          "42501");
    }
    mayHaveArrived = true;
    commands.finish(id, commit);
    return XAResource.XA_OK;
  }

  /** Gone may mean that an earlier attempt arrived, or that somebody else decided otherwise. */
  private int outcomeOfVanished(Branches commands) throws SQLException {
    if (receipt == Branches.NO_RECEIPT) {
      return mayHaveArrived || !commit ? XAResource.XA_OK : XAException.XA_HEURHAZ;
    }
    return switch (commands.outcomeOf(receipt)) {
      case COMMITTED -> commit ? XAResource.XA_OK : XAException.XA_HEURCOM;
      case ROLLED_BACK -> commit ? XAException.XA_HEURRB : XAResource.XA_OK;
      case UNKNOWN -> commit ? XAException.XA_HEURHAZ : XAResource.XA_OK;
      case PENDING -> throw new SQLException("Another session is finishing the branch", "55006");
    };
  }
}
