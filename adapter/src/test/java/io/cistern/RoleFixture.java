package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** A {@link PoolFixture} whose pools log in as an ordinary role. */
abstract class RoleFixture extends PoolFixture {
  static final String PASSWORD = "ordinary-secret";
  static final String ROLE = createRole(PASSWORD);

  /** Stands in for a replica. It takes writes, so that one sent to the wrong place goes missing. */
  static final String REPLICA = POSTGRES.createDatabase();

  /** Bounds a step that hangs when the pool is at fault. */
  static final Duration PROMPTLY = Duration.ofSeconds(8);

  static {
    POSTGRES.execute(REPLICA, "create table t(id int primary key)", "grant all on t to public");
  }

  final CisternBuilder ordinaryBuilder(String... settings) {
    Stream<String> defaults = Stream.of("connectionTimeout=5s");
    return builder(Stream.concat(defaults, Stream.of(settings)).toArray(String[]::new))
        .user(ROLE)
        .password(PASSWORD);
  }

  final CisternDataSource ordinaryPool(String... settings) {
    return closeLater(ordinaryBuilder(settings).build());
  }

  final ManagedPool managedPool(String... settings) throws Exception {
    Stream<String> defaults =
        Stream.of(
            "url=" + relay.url(DATABASE),
            "user=" + ROLE,
            "password=" + PASSWORD,
            "poolName=" + unique("managed"),
            "connectionTimeout=5s",
            "closeTimeout=100ms");
    return closeLater(new ManagedPool(Stream.concat(defaults, Stream.of(settings)).toList()));
  }

  /** Runs a query, and leaves its statement open on the first row. */
  static ResultSet firstRow(Connection connection, String query) throws SQLException {
    ResultSet rows = connection.createStatement().executeQuery(query);
    assertThat(rows.next()).isTrue();
    return rows;
  }

  static <T> T promptly(Callable<T> work) throws Exception {
    return promptly(inBackground(work));
  }

  static <T> T promptly(Future<T> work) throws Exception {
    return work.get(PROMPTLY.toSeconds(), TimeUnit.SECONDS);
  }

  /** Opens a session that holds the lock on {@code t} until it rolls back. */
  final Connection lockTable() throws SQLException {
    Connection migration = closeLater(POSTGRES.connect(DATABASE));
    migration.setAutoCommit(false);
    execute(migration, "lock table t");
    return migration;
  }

  static long lockWaiters() {
    return POSTGRES.number(
        DATABASE,
        "select count(*) from pg_stat_activity where wait_event_type = 'Lock' and datname = current_database()");
  }

  static void awaitLockWaiter() {
    eventually(() -> assertThat(lockWaiters()).isEqualTo(1));
  }
}
