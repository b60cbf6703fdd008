package io.cistern.dialect;

import static java.util.Objects.requireNonNull;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/** Two-phase commit through the driver's own {@link XAResource}. */
public class DriverBranches extends Branches {
  private interface Command {
    void run() throws XAException;
  }

  private final XAResource xa;
  private final @Nullable String server;
  private @Nullable BranchId id;
  private boolean ended;

  /** The server is as {@link Session#serverName()} gives it. */
  protected DriverBranches(Connection connection, XAResource xa, @Nullable String server) {
    super(connection);
    this.xa = xa;
    this.server = server;
  }

  @Override
  public void start(@Nullable BranchId branch) throws SQLException {
    rememberAutoCommit();
    id = requireNonNull(branch);
    run(() -> xa.start(id, XAResource.TMNOFLAGS));
  }

  @Override
  public @Nullable Receipt prepare(BranchId branch) throws SQLException {
    end(XAResource.TMSUCCESS);
    try {
      return xa.prepare(branch) == XAResource.XA_RDONLY ? null : receipt();
    } catch (XAException e) {
      throw translate(e);
    }
  }

  @Override
  public void commit() throws SQLException {
    end(XAResource.TMSUCCESS);
    run(() -> xa.commit(id, true));
  }

  @Override
  public void rollback() throws SQLException {
    try {
      end(XAResource.TMFAIL);
    } catch (SQLException alreadyMarked) {
      // The rollback below says whether the branch can still be ended.
    }
    run(() -> xa.rollback(id));
  }

  private void end(int flag) throws SQLException {
    if (!ended) {
      ended = true;
      run(() -> xa.end(id, flag));
    }
  }

  @Override
  public void finish(BranchId branch, boolean commit) throws SQLException {
    run(commit ? () -> xa.commit(branch, false) : () -> xa.rollback(branch));
  }

  @Override
  public List<Prepared> prepared() throws SQLException {
    List<Prepared> found = new ArrayList<>();
    run(
        () -> {
          Xid[] xids = xa.recover(XAResource.TMSTARTRSCAN | XAResource.TMENDRSCAN);
          for (Xid xid : xids == null ? new Xid[0] : xids) {
            found.add(new Prepared(BranchId.of(xid), "", null, 0));
          }
        });
    return found;
  }

  @Override
  public Receipt receiptOf(Prepared branch) {
    return receipt();
  }

  private Receipt receipt() {
    return new Receipt("", null, server == null ? Map.of() : Map.of("server", server));
  }

  /** XA has a database remember any other ending, but a replica that took over may never know. */
  @Override
  public Outcome outcomeOf(Receipt receipt) {
    return server != null && receipt.equals(receipt()) ? Outcome.AS_TOLD : Outcome.UNKNOWN;
  }

  private static void run(Command command) throws SQLException {
    try {
      command.run();
    } catch (XAException e) {
      throw translate(e);
    }
  }

  private static SQLException translate(XAException e) {
    boolean rolledBack =
        e.errorCode >= XAException.XA_RBBASE && e.errorCode <= XAException.XA_RBEND;
    String message = "The driver answered with XA code " + e.errorCode + ": " + e.getMessage();
    return new SQLException(message, rolledBack ? "40000" : "HY000", e);
  }
}
