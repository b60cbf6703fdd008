package io.cistern.jca;

import io.cistern.xa.BranchResource;
import jakarta.resource.ResourceException;
import jakarta.resource.spi.LocalTransaction;
import jakarta.resource.spi.LocalTransactionException;
import javax.transaction.xa.XAException;
import org.jboss.jca.core.spi.transaction.local.LocalResourceException;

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
      // WildFly reports any other exception as a rollback, which this may not have been.
      throw e.errorCode == XAException.XAER_RMFAIL
          ? new LocalResourceException(e.getMessage(), e)
          : new LocalTransactionException(e.getMessage(), e);
    }
  }
}
