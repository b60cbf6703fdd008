package io.cistern.server.payara;

import io.cistern.xa.Manager;
import java.util.List;
import java.util.Set;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/**
 * Takes part in Payara's recovery at start for the adapter as a whole. Without it, a start at which
 * no pool is scanned, because each is disabled or has a broken setting, would drop the decisions.
 */
final class LogReader implements XAResource {
  private final Manager manager;

  LogReader(Manager manager) {
    this.manager = manager;
  }

  @Override
  public Xid[] recover(int flags) {
    List<Xid> standIns = (flags & TMSTARTRSCAN) == 0 ? null : manager.standIns();
    return standIns == null ? new Xid[0] : standIns.toArray(Xid[]::new);
  }

  @Override
  public void commit(Xid xid, boolean onePhase) {
    manager.hear(xid, true, Set.of());
  }

  @Override
  public void rollback(Xid xid) {
    manager.hear(xid, false, Set.of());
  }

  @Override
  public void start(Xid xid, int flags) throws XAException {
    throw new XAException(XAException.XAER_PROTO);
  }

  @Override
  public void end(Xid xid, int flags) throws XAException {
    throw new XAException(XAException.XAER_NOTA);
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    throw new XAException(XAException.XAER_NOTA);
  }

  @Override
  public void forget(Xid xid) {}

  @Override
  public boolean isSameRM(XAResource other) {
    return other == this;
  }

  @Override
  public int getTransactionTimeout() {
    return 0;
  }

  @Override
  public boolean setTransactionTimeout(int seconds) {
    return false;
  }
}
