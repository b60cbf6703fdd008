package io.cistern.dialect.postgres;

import io.cistern.dialect.Blocker;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Asks which sessions keep another from its lock. */
final class PostgresBlockers {
  private static final String QUERY =
      """
      SELECT b.pid, coalesce(a.usename, ''), coalesce(a.application_name, ''), coalesce(a.state, ''),
        coalesce(extract(epoch FROM pg_catalog.clock_timestamp() - a.xact_start) * 1000, 0)::int8,
        coalesce(a.query, '')
      FROM (SELECT DISTINCT pg_catalog.unnest(pg_catalog.pg_blocking_pids(%s)) AS pid) b
        LEFT JOIN pg_catalog.pg_stat_activity a ON a.pid = b.pid
      ORDER BY a.xact_start NULLS FIRST""";

  private PostgresBlockers() {}

  /** The oldest transaction first. */
  static List<Blocker> of(long pid, Connection connection) throws SQLException {
    List<Blocker> blockers = new ArrayList<>();
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(QUERY.formatted(pid))) {
      while (rows.next()) {
        blockers.add(
            new Blocker(
                rows.getLong(1),
                rows.getString(2),
                rows.getString(3),
                rows.getString(4),
                Duration.ofMillis(rows.getLong(5)),
                rows.getString(6)));
      }
    }
    return blockers;
  }
}
