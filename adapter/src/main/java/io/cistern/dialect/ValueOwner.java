package io.cistern.dialect;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;

/** A value's only way to the database: through the handle that it came from, while that is open. */
public interface ValueOwner {
  /** Work on the driver's connection. */
  interface Work<T> {
    T on(Connection driver) throws SQLException;
  }

  Connection handle();

  /** Runs the work as a call of the handle, on whichever connection that has then. */
  <T> T call(Work<T> work) throws SQLException;

  /** The same, for rows, which close with the handle. */
  ResultSet rows(Work<ResultSet> work) throws SQLException;
}
