package com.sun.jts.CosTransactions;

/** Bears the name of the thread on which Payara recovers, in a Payara that shows nothing else. */
public final class ResyncThread extends Thread {
  public ResyncThread(Runnable recovery) {
    super(recovery);
  }
}
