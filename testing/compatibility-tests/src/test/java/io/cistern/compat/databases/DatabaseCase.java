package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;

/** Gives each test a new database with the table {@code item}, behind a relay. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class DatabaseCase {
  final Engine engine;
  final ExecutorService threads = Executors.newCachedThreadPool();
  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  String database;
  Relay relay;

  DatabaseCase(Engine engine) {
    this.engine = engine;
  }

  @BeforeEach
  final void createDatabase() throws SQLException {
    database = engine.createDatabase();
    relay = Relay.to(engine.port());
    admin("create table item (id int primary key)");
  }

  @AfterEach
  final void closeEverything() throws Exception {
    try {
      while (!opened.isEmpty()) {
        opened.pop().close();
      }
    } finally {
      relay.close();
      threads.shutdownNow();
    }
  }

  final <T extends AutoCloseable> T closeLater(T resource) {
    opened.push(resource);
    return resource;
  }

  final String url() {
    return engine.url(relay.port(), database);
  }

  /** A pool of one, so that the next borrower meets what the last one left. */
  final CisternBuilder settings() {
    return CisternDataSource.builder()
        .url(url())
        .user(engine.user())
        .password(engine.password())
        .maxPoolSize(1)
        .minIdle(0);
  }

  final CisternDataSource start(CisternBuilder settings) {
    return closeLater(settings.build());
  }

  final void admin(String... statements) throws SQLException {
    try (Connection connection = engine.connect(database)) {
      Sql.execute(connection, statements);
    }
  }

  final List<String> ask(String query) throws SQLException {
    try (Connection connection = engine.connect(database)) {
      return Sql.strings(connection, query);
    }
  }

  final List<String> items() throws SQLException {
    return ask("select id from item order by id");
  }

  final long sessionOf(Connection connection) throws SQLException {
    return Sql.number(connection, engine.sessionIdQuery());
  }

  static void insert(Connection connection, int id) throws SQLException {
    Sql.execute(connection, "insert into item values (" + id + ")");
  }

  static ConditionFactory await() {
    return Awaitility.await().pollInterval(Duration.ofMillis(20)).atMost(Duration.ofSeconds(60));
  }

  /** Makes the victim's transaction, which must not have begun, insert 1 and lose a deadlock. */
  final void insertAndLoseADeadlock(Connection victim, String... opening) throws Exception {
    try (Connection rival = engine.connect(database)) {
      Sql.execute(
          rival,
          "create table contested (id int primary key, n int)",
          "insert into contested values (1, 0), (2, 0)");
      // H2 sacrifices the younger transaction, and MariaDB the smaller.
      rival.setAutoCommit(false);
      for (int id = 100; id < 120; id++) {
        insert(rival, id);
      }
      Sql.execute(rival, touch(1));
      Sql.execute(victim, opening);
      insert(victim, 1);
      Sql.execute(victim, touch(2));
      Future<?> waiting =
          threads.submit(
              () -> {
                Sql.execute(rival, touch(2));
                return null;
              });
      assertThatThrownBy(() -> Sql.execute(victim, touch(1)))
          .isInstanceOf(SQLTransactionRollbackException.class);
      waiting.get();
      rival.rollback();
    }
  }

  private static String touch(int id) {
    return "update contested set n = n + 1 where id = " + id;
  }
}
