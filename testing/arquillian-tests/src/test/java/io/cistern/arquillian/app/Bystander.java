package io.cistern.arquillian.app;

import java.util.concurrent.Callable;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A resource that lets a test act when the resources enlisted before it are prepared. */
public final class Bystander<T> implements XAResource {
  private final Callable<T> action;
  private T result;

  private Bystander(Callable<T> action) {
    this.action = action;
  }

  /** Joins the thread's transaction. If the action throws, the transaction rolls back. */
  public static <T> Bystander<T> atPrepare(Callable<T> action) throws Exception {
    Bystander<T> bystander = new Bystander<>(action);
    Jta.manager().getTransaction().enlistResource(bystander);
    return bystander;
  }

  public T result() {
    return result;
  }

  @Override
  public int prepare(Xid xid) throws XAException {
    try {
      result = action.call();
      return XA_OK;
    } catch (Exception e) {
      throw (XAException) new XAException(XAException.XA_RBROLLBACK).initCause(e);
    }
  }

  @Override
  public void start(Xid xid, int flags) {}

  @Override
  public void end(Xid xid, int flags) {}

  @Override
  public void commit(Xid xid, boolean onePhase) {}

  @Override
  public void rollback(Xid xid) {}

  @Override
  public void forget(Xid xid) {}

  @Override
  public Xid[] recover(int flags) {
    return new Xid[0];
  }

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
