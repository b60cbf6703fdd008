package io.cistern.dialect.mysql;

import io.cistern.config.Settings;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** The sessions behind a loadbalance or replication URL, among which the driver moves unseen. */
final class BalancedSession extends MySqlSession {
  BalancedSession(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    super(connection, xa, settings, connection.getNetworkTimeout());
  }

  /** A limit would stay with the session that the driver leaves, and cut a borrower's query. */
  @Override
  public int limitWaits(Duration timeout) {
    return -1;
  }
}
