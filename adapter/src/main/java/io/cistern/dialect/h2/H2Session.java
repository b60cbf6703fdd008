package io.cistern.dialect.h2;

import io.cistern.config.Settings;
import io.cistern.dialect.Session;
import io.cistern.sql.Backslashes;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** An H2 session, in which one statement's query timeout is that of every later statement. */
final class H2Session extends Session {
  private int freshTimeout;

  H2Session(Connection connection, @Nullable XAResource xa, Settings settings) {
    super(connection, xa, settings);
  }

  @Override
  public void prime() throws SQLException {
    super.prime();
    try (Statement statement = connection.createStatement()) {
      if (!settings.queryTimeout().isZero()) {
        setQueryTimeout(statement, settings.queryTimeout());
      }
      freshTimeout = statement.getQueryTimeout();
    }
  }

  /** The driver has cached the timeout since {@link #prime}. */
  @Override
  public boolean reportsChange() {
    try (Statement statement = connection.createStatement()) {
      return statement.getQueryTimeout() != freshTimeout;
    } catch (SQLException unknown) {
      return true;
    }
  }

  @Override
  protected void limitValidation(Statement statement, Duration timeout) {}

  /** H2 rolls a prepared branch back when its connection closes, so gone is not committed. */
  @Override
  protected @Nullable String serverName() {
    return null;
  }

  @Override
  public Backslashes backslashes() {
    return Backslashes.LITERAL;
  }
}
