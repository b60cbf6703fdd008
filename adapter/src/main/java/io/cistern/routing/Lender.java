package io.cistern.routing;

import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import java.sql.SQLException;
import java.util.function.BooleanSupplier;

/**
 * A database as a lease sees it. Once {@code calledOff} holds, unparking a thread ends its wait.
 */
public interface Lender {
  /** Lends a connection of a replica if the wanted state allows one, or else of the primary. */
  Physical borrow(Object key, SessionState wanted, BooleanSupplier calledOff) throws SQLException;

  Physical borrowFromPrimary(Object key, SessionState wanted, BooleanSupplier calledOff)
      throws SQLException;

  boolean wantsReplica(SessionState wanted);

  /** Tells whether handles take their connection at once, so that failures show at the borrow. */
  boolean leasesEagerly();

  boolean startsReadOnly();

  /** Throws if the pool's mode refuses them. */
  default void checkTransactions() throws SQLException {}

  /** Tells, without I/O, whether the pool is open and its database was last reachable. */
  boolean isReachable();

  void checkOpen() throws SQLException;
}
