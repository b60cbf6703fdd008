package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Sql;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLTimeoutException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Sizes, ages, credentials and leaks, on any database. */
abstract class LifecycleSuite extends DatabaseCase {
  LifecycleSuite(Engine engine) {
    super(engine);
  }

  @Test
  void warmsUpAndLeavesNoSocketWhenClosed() {
    CisternDataSource pool = start(settings().maxPoolSize(4).minIdle(3));
    await().until(() -> pool.statistics().physicalIdle() == 3 && relay.open() == 3);
    pool.close();
    await().until(() -> relay.open() == 0);
  }

  @Test
  void manyThreadsShareNoMoreConnectionsThanTheCap() throws Exception {
    CisternDataSource pool = start(settings().maxPoolSize(3));
    List<Callable<Object>> work =
        IntStream.range(0, 40).<Callable<Object>>mapToObj(id -> () -> store(pool, id)).toList();
    for (Future<Object> done : threads.invokeAll(work)) {
      done.get();
    }
    assertThat(items()).hasSize(40);
    assertThat(relay.accepted()).isBetween(1, 3);
  }

  private static Object store(CisternDataSource pool, int id) throws SQLException {
    return pool.inTransaction(
        connection -> {
          insert(connection, id);
          return id;
        });
  }

  @Test
  void idleConnectionsAreClosed() throws SQLException {
    CisternDataSource pool = start(settings().idleTimeout(Duration.ofMillis(200)));
    pool.getConnection().close();
    await().until(() -> pool.statistics().get(Figure.CLOSED_IDLE) > 0 && relay.open() == 0);
  }

  @Test
  void oldConnectionsAreReplaced() throws SQLException {
    CisternDataSource pool = start(settings().maxLifetime(Duration.ofSeconds(1)));
    long first = pool.withConnection(this::sessionOf);
    await().until(() -> pool.withConnection(this::sessionOf) != first);
    await().until(() -> pool.statistics().get(Figure.CLOSED_LIFETIME) > 0);
  }

  @Test
  void usersShareTheCapAndAWrongPasswordGetsNoPooledConnection() throws SQLException {
    admin(engine.setUser(database, "alice", "right-password"));
    CisternDataSource pool = start(settings());
    try (Connection alice = pool.getConnection("alice", "right-password")) {
      assertThat(Sql.string(alice, engine.userQuery())).isEqualTo("alice");
    }
    assertThatThrownBy(() -> pool.getConnection("alice", "wrong-password"))
        .isInstanceOf(SQLInvalidAuthorizationSpecException.class)
        .satisfies(e -> assertThat(e.toString()).doesNotContain("wrong-password"));
    assertThat(pool.<String>withConnection(c -> Sql.string(c, engine.userQuery())))
        .isEqualTo(engine.user());
    assertThat(pool.statistics().physicalOpen()).isEqualTo(1);
  }

  @Test
  void aPasswordFileRotates(@TempDir Path folder) throws Exception {
    admin(engine.setUser(database, "bob", "first-password"));
    Path file = Files.writeString(folder.resolve("secret"), "first-password\n");
    CisternDataSource pool =
        start(CisternDataSource.builder().url(url()).user("bob").passwordFile(file).minIdle(0));
    long before = pool.withConnection(this::sessionOf);
    admin(engine.setUser(database, "bob", "the-second-password"));
    Files.writeString(file, "the-second-password\n");
    pool.control().retireAll();
    assertThat(pool.withConnection(this::sessionOf)).isNotEqualTo(before);
  }

  @Test
  void anUnknownDatabaseIsARefusalAndNoOutage() {
    CisternDataSource pool = start(settings().url(engine.url(relay.port(), "missing")));
    assertThatThrownBy(pool::getConnection)
        .isInstanceOf(SQLNonTransientConnectionException.class)
        .hasMessageContainingAll("could not log in", "missing");
  }

  @Test
  void aLeakIsReportedThenReclaimedAndRolledBack() throws SQLException {
    CisternDataSource pool =
        start(
            settings()
                .leakDetectionThreshold(Duration.ofMillis(100))
                .leakReclaimAfter(Duration.ofSeconds(1)));
    // A stalled machine may lose the connection before it has written; then it borrows again.
    Connection leaked =
        await()
            .ignoreExceptionsInstanceOf(SQLNonTransientConnectionException.class)
            .until(
                () -> {
                  Connection connection = pool.getConnection();
                  connection.setAutoCommit(false);
                  insert(connection, 1);
                  return connection;
                },
                connection -> true);
    await().until(leaked::isClosed);
    assertThatThrownBy(leaked::commit).isInstanceOf(SQLException.class);
    admin("insert into item values (1)");
    assertThat(pool.statistics().get(Figure.SUSPECTED_LEAKS)).isPositive();
    await().until(() -> pool.statistics().get(Figure.CLOSED_RECLAIMED) > 0);
  }

  @Test
  void queryTimeoutEndsASlowQueryAndKeepsTheConnection() throws SQLException {
    CisternDataSource pool = start(settings().queryTimeout(Duration.ofSeconds(1)));
    assertThatThrownBy(() -> pool.withConnection(c -> Sql.strings(c, engine.slowQuery())))
        .isInstanceOf(SQLTimeoutException.class);
    assertThat(pool.statistics().physicalIdle()).isEqualTo(1);
  }
}
