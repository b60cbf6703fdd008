package io.cistern;

import java.sql.SQLException;

/**
 * Hears what happens to physical connections, each known by a number that is unique in its pool.
 *
 * <p>What a borrower brings about is told on its thread, so keep the methods short. All else is
 * told in order on a thread that the pool does not depend on. What they throw is logged and harms
 * nothing.
 */
public interface PoolListener {
  /** A connection was opened. */
  default void onOpen(long connectionId) {}

  /** A borrower took a connection. */
  default void onAcquire(long connectionId) {}

  /** A borrower gave a connection up. */
  default void onRelease(long connectionId) {}

  /** A connection was closed. */
  default void onClose(long connectionId, CloseReason reason) {}

  /** A connect, a borrow or a validation failed, or a connection met a fatal error. */
  default void onError(SQLException error) {}
}
