package io.cistern.dialect;

import java.sql.SQLException;

/** What keeps a borrower's state within its transactions, where a pooler shares the session. */
public interface Sharing {
  /** Tells whether a statement must run in a transaction even with autocommit on. */
  boolean needsTransaction() throws SQLException;

  /** Comes before SQL that begins a transaction, and gives that the borrower's modes. */
  void begin() throws SQLException;

  /** Has the session cleaned at the end of this transaction; false if that cannot be done. */
  boolean cleanAtEnd() throws SQLException;

  /** Tells whether such a cleaning is due. */
  boolean isUnclean();
}
