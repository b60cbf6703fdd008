package io.cistern.handle;

import io.cistern.Credentials;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.time.Duration;
import java.util.Objects;
import java.util.logging.Logger;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;

/** The parts of {@link DataSource} that are the same in plain Java and in a server. */
public interface BaseDataSource extends DataSource {
  /** Returns null, for the default user, if no user is named. */
  static @Nullable Credentials credentials(@Nullable String user, @Nullable String password) {
    return user == null || user.isEmpty()
        ? null
        : new Credentials(user, Objects.requireNonNullElse(password, ""));
  }

  static int seconds(Duration duration) {
    return (int) Math.min((duration.toMillis() + 999) / 1000, Integer.MAX_VALUE);
  }

  /** Refuses, rather than ignore, any value but 0 and the present one. */
  @Override
  default void setLoginTimeout(int seconds) throws SQLException {
    if (seconds != 0 && seconds != getLoginTimeout()) {
      throw new SQLFeatureNotSupportedException(
          "Use the settings connectionTimeout and loginTimeout instead", "0A000");
    }
  }

  @Override
  default Logger getParentLogger() {
    return Logger.getLogger("io.cistern");
  }

  @Override
  default <T> T unwrap(Class<T> type) throws SQLException {
    if (!type.isInstance(this)) {
      throw new SQLException("This data source is not a " + type.getName(), "22023");
    }
    return type.cast(this);
  }

  @Override
  default boolean isWrapperFor(Class<?> type) {
    return type.isInstance(this);
  }
}
