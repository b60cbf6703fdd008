package io.cistern.handle;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * JDBC's login timeout on a JavaBean. In a class, Spring Boot's binder would prefer this setter to
 * the textual one of the setting loginTimeout. It does not look at interfaces.
 */
public interface BeanDataSource extends BaseDataSource {
  /** Throws {@link IllegalStateException} once the pool has started. */
  void setConnectionTimeout(@Nullable String value);

  /** Sets what {@link #getLoginTimeout} returns, until the pool starts. 0 changes nothing. */
  @Override
  default void setLoginTimeout(int seconds) throws SQLException {
    try {
      if (seconds != 0) {
        setConnectionTimeout(seconds + "s");
      }
    } catch (IllegalStateException started) {
      BaseDataSource.super.setLoginTimeout(seconds);
    }
  }
}
