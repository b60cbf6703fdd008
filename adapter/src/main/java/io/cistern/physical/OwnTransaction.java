package io.cistern.physical;

import io.cistern.dialect.Session;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;

/** A transaction around one autocommit statement, for state that a pooler keeps only within one. */
final class OwnTransaction {
  private final Connection connection;
  private final Session session;
  private final Statement statement;
  private final int fetchSize;

  /** The rows are fetched at once, as in autocommit: the commit would close a cursor. */
  OwnTransaction(Connection connection, Session session, Statement statement) throws SQLException {
    this.connection = connection;
    this.session = session;
    this.statement = statement;
    this.fetchSize = statement.getFetchSize();
    statement.setFetchSize(0);
    connection.setAutoCommit(false);
  }

  /** Rolls back what was not committed. */
  void end() throws SQLException {
    session.rollback();
    connection.setAutoCommit(true);
    if (!statement.isClosed()) {
      statement.setFetchSize(fetchSize);
    }
  }
}
