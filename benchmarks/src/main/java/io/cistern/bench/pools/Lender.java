package io.cistern.bench.pools;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;

/** A running pool, or what stands in for one. */
public interface Lender extends AutoCloseable {
  Seat seat() throws SQLException;

  /** For work that needs more of a pool than a seat. */
  default DataSource dataSource() {
    throw new UnsupportedOperationException("This row can only be run on a pool");
  }

  @Override
  default void close() throws SQLException {}

  /** Opens all of a pool's connections, so that none is opened while it is measured. */
  static Lender filled(DataSource pool, int size, Shutdown shutdown) throws SQLException {
    List<Connection> all = new ArrayList<>();
    try {
      while (all.size() < size) {
        all.add(pool.getConnection());
      }
      for (Connection connection : all) {
        connection.close();
      }
    } catch (SQLException | RuntimeException e) {
      shutdown.run();
      throw e;
    }
    Seat shared = pool::getConnection;
    return new Lender() {
      @Override
      public Seat seat() {
        return shared;
      }

      @Override
      public DataSource dataSource() {
        return pool;
      }

      @Override
      public void close() throws SQLException {
        shutdown.run();
      }
    };
  }

  /** Closes a pool. */
  interface Shutdown {
    void run() throws SQLException;
  }
}
