package io.cistern.jca;

import io.cistern.server.wildfly.WildFly;
import io.cistern.xa.BranchResource;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.LocalTransactionException;
import javax.transaction.xa.XAException;

/** A local transaction, which has the same guards as an XA branch that commits in one phase. */
record LocalBranch(BranchResource branch) implements LocalTransaction {
  private interface Step {
    void run() throws XAException;
  }

  @Override
  public void begin() throws ResourceException {
    run(branch::beginLocal);
  }

  @Override
  public void commit() throws ResourceException {
    run(branch::commitLocal);
  }

  @Override
  public void rollback() throws ResourceException {
    run(branch::rollbackLocal);
  }

  private static void run(Step step) throws ResourceException {
    try {
      step.run();
    } catch (XAException e) {
      throw e.errorCode == XAException.XAER_RMFAIL || e.errorCode == XAException.XA_HEURMIX
          ? WildFly.notARollback(e)
          : new LocalTransactionException(e.getMessage(), e);
    }
  }
}
