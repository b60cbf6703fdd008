package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Branches.Outcome;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.dialect.Receipt;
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

  /** Whether an application is waiting, rather than recovery. */
  final boolean live;

  /** Null until the branch is known to have been prepared. */
  private volatile @Nullable Receipt receipt;

  /** Whether the decision was sent and no answer came. */
  private volatile boolean mayHaveArrived;

  /** Set when a login turned out to have no right to the branch. */
  volatile @Nullable String foreignOwner;

  private Completion(
      BranchId id, boolean commit, @Nullable Credentials login, @Nullable Receipt receipt) {
    this.id = id;
    this.commit = commit;
    this.login = login;
    this.live = receipt != null;
    this.receipt = receipt;
  }

  static Completion ofOwn(
      BranchId id,
      boolean commit,
      @Nullable Credentials login,
      Receipt receipt,
      boolean unanswered) {
    Completion completion = new Completion(id, commit, login, receipt);
    completion.mayHaveArrived = unanswered;
    return completion;
  }

  static Completion ofRecovered(BranchId id, boolean commit, @Nullable Credentials login) {
    return new Completion(id, commit, login, null);
  }

  boolean existed() {
    return receipt != null;
  }

  /**
   * Makes one attempt.
   *
   * @param replicated whether the synchronous standby, if any, is known to agree with the list
   * @return {@code XA_OK}, {@code XAER_NOTA} or a heuristic code
   * @throws SQLException if the outcome is still open
   */
  int attempt(Branches commands, List<Prepared> listed, boolean replicated) throws SQLException {
    Prepared branch = listed.stream().filter(p -> p.id().equals(id)).findFirst().orElse(null);
    Receipt known = receipt;
    if (branch == null) {
      return known == null
          ? XAException.XAER_NOTA
          : codeOfVanished(replicated ? commands.outcomeOf(known) : Outcome.UNKNOWN);
    }
    receipt = commands.receiptOf(branch);
    if (!commands.actFor(branch.owner())) {
      foreignOwner = branch.owner();
      throw new SQLException(
          "The branch belongs to the database user \"%s\". %s"
              .formatted(branch.owner(), Logins.cureFor(branch.owner())),
          "42501");
    }
    mayHaveArrived = true;
    commands.finish(id, commit);
    return XAResource.XA_OK;
  }

  /** The same for a database that does not list it. */
  int attemptUnlisted(Branches commands, boolean replicated) throws SQLException {
    Receipt known = receipt;
    try {
      if (known != null) {
        commands.actFor(known.owner());
      }
      commands.finish(id, commit);
      return XAResource.XA_OK;
    } catch (SQLException e) {
      if (!commands.provesAbsence(e)) {
        mayHaveArrived = true;
        throw e;
      }
      return attempt(commands, List.of(), replicated);
    }
  }

  /** Gone may mean that an earlier attempt arrived, or that somebody else decided otherwise. */
  private int codeOfVanished(Outcome outcome) throws SQLException {
    return switch (outcome) {
      case COMMITTED -> commit ? XAResource.XA_OK : XAException.XA_HEURCOM;
      case ROLLED_BACK -> commit ? XAException.XA_HEURRB : XAResource.XA_OK;
      case AS_TOLD -> mayHaveArrived || !commit ? XAResource.XA_OK : XAException.XA_HEURHAZ;
      // A rollback holds also if the branch was lost, or is found again later.
      case UNKNOWN -> mayHaveArrived && !commit ? XAResource.XA_OK : XAException.XA_HEURHAZ;
      case PENDING -> throw new SQLException("Another session is finishing the branch", "55006");
    };
  }
}
