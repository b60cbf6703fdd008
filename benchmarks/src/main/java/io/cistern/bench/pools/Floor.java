package io.cistern.bench.pools;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicLong;

/**
 * No pool, but the steps that Cistern's cycle cannot do without: one clock read, and a lock taken
 * and left for the borrow and for each of its four calls.
 */
final class Floor implements Seat {
  private static final int LOCKS = 5;

  private final Connection connection;
  private final AtomicLong word = new AtomicLong();

  Floor(Connection connection) {
    this.connection = connection;
  }

  @Override
  public Connection borrow() {
    long now = System.nanoTime();
    for (int i = 0; i < LOCKS; i++) {
      if (word.compareAndSet(0, now)) {
        word.setRelease(0);
      }
    }
    return connection;
  }

  @Override
  public void giveBack(Connection kept) {}

  @Override
  public void close() throws SQLException {
    connection.close();
  }
}
