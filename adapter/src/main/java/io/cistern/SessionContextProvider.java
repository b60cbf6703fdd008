package io.cistern;

import java.sql.SQLException;

/**
 * Gives each borrow its context, also where a framework or a server does the borrowing. The setting
 * {@code contextProviderClass} names a public class with a public constructor without arguments.
 */
@FunctionalInterface
public interface SessionContextProvider {
  /**
   * Returns the context for the calling thread's borrow; {@link SessionContext#empty()} for none.
   * Called by {@code getConnection}, from many threads at once. An exception or null fails the
   * borrow.
   */
  SessionContext context() throws SQLException;
}
