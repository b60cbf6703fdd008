package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;

import java.io.IOException;
import java.util.function.BooleanSupplier;
import javax.transaction.xa.XAException;

/** Keeps a manager from acting on a log that it has damaged, or from damaging the only copy. */
record LogGuard(Manager manager, PoolLog log) {
  private static final int COMPLAIN_EVERY = 30;
  private static final String CURE =
      " Make room in the folder of its transaction log, or make that folder writable.";

  /**
   * Throws while a decision is missing, since the manager would roll back its branches. A missing
   * copy stops no scan: finishing the branches is what makes the copy needless.
   */
  void beforeScan() throws XAException {
    try {
      manager.restoreLog();
    } catch (IOException e) {
      log.error(
          "Recovery waits, as a decision of the server cannot be restored (" + e + ")." + CURE);
      throw error(XAException.XAER_RMFAIL, "The server's log cannot be restored", e);
    }
    copy(true);
  }

  /** Returns once the log is copied or the branch is finished. Until then the log is whole. */
  void beforeFailedCommit(BooleanSupplier unfinished) {
    Pauses pauses = new Pauses();
    for (int n = 0; !copy(n % COMPLAIN_EVERY == 0) && unfinished.getAsBoolean(); n++) {
      pauses.pause();
    }
  }

  private boolean copy(boolean complain) {
    try {
      manager.copyLog();
      return true;
    } catch (IOException e) {
      if (complain) {
        log.error(
            "The server's decisions cannot be copied (%s), so a commit that meets an outage waits.%s"
                .formatted(e, CURE));
      }
      return false;
    }
  }
}
