package io.cistern;

import java.sql.Connection;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Work on a borrowed connection.
 *
 * @param <T> the result
 */
@FunctionalInterface
public interface SqlWork<T extends @Nullable Object> {
  /** Does the work. The connection is dead once this returns. */
  T run(Connection connection) throws SQLException;
}
