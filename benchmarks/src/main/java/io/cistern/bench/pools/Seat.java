package io.cistern.bench.pools;

import java.sql.Connection;
import java.sql.SQLException;

/** One thread's way to a connection. */
public interface Seat extends AutoCloseable {
  Connection borrow() throws SQLException;

  default void giveBack(Connection connection) throws SQLException {
    connection.close();
  }

  @Override
  default void close() throws SQLException {}
}
