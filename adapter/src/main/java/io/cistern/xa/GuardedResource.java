package io.cistern.xa;

import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Lets no {@link Error} reach the manager while it ends a transaction. A thread that outlives a
 * reload of WildFly can load no more of the adapter's classes. After such an error WildFly takes
 * the transaction for still running, and its recovery leaves the prepared branches alone.
 */
public final class GuardedResource implements XAResource {
  private final XAResource branch;

  public GuardedResource(XAResource branch) {
    this.branch = branch;
  }

  /** Needs none of the adapter's classes. The code claims no outcome. */
  private static XAException failed(Error cause) {
    XAException failure = new XAException(XAException.XAER_RMFAIL);
    failure.initCause(cause);
    return failure;
  }

  @Override
  public void end(Xid xid, int flags) throws XAException {
    try {
      branch.end(xid, flags);
    } catch (Error e) {
      throw failed(e);
    }
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    try {
      return branch.prepare(xid);
    } catch (Error e) {
      throw failed(e);
    }
  }

  @Override
  public void commit(Xid xid, boolean onePhase) throws XAException {
    try {
      branch.commit(xid, onePhase);
    } catch (Error e) {
      throw failed(e);
    }
  }

  @Override
  public void rollback(Xid xid) throws XAException {
    try {
      branch.rollback(xid);
    } catch (Error e) {
      throw failed(e);
    }
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    branch.start(xid, flags);
  }

  @Override
  public Xid[] recover(int flags) throws XAException {
    return branch.recover(flags);
  }

  @Override
  public void forget(Xid xid) throws XAException {
    branch.forget(xid);
  }

  @Override
  public int getTransactionTimeout() throws XAException {
    return branch.getTransactionTimeout();
  }

  @Override
  public boolean setTransactionTimeout(int seconds) throws XAException {
    return branch.setTransactionTimeout(seconds);
  }

  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
  }
}
