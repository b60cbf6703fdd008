package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ApiTest extends PoolFixture {
  @Test
  void aCopyOfAConfigurationCanBeChangedWithoutTouchingTheOriginal() throws Exception {
    CisternDataSource original = pool("maxPoolSize=3", "schema=other");
    CisternDataSource copy =
        closeLater(original.toBuilder().poolName(unique("copy")).maxPoolSize(4).build());
    assertThat(ask(copy, "select current_schema")).isEqualTo("other");
    assertThat(figure(copy, Figure.MAX_POOL_SIZE)).isEqualTo(4);
    assertThat(figure(original, Figure.MAX_POOL_SIZE)).isEqualTo(3);
  }

  @Test
  void theConstructorDoesNotWaitForTheDatabase() {
    relay.stallConnects();
    assertThat(inBackground(() -> pool("connectionTimeout=10m", "loginTimeout=100s")))
        .succeedsWithin(PATIENCE);
  }

  @Test
  void withConnectionGivesTheConnectionBackWhateverIsThrown() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    Error error = new StackOverflowError();
    assertThatThrownBy(
            () ->
                pool.withConnection(
                    c -> {
                      throw error;
                    }))
        .isSameAs(error);
    assertThat(pool.withConnection(c -> c).isClosed()).isTrue();
    assertThat(pool.statistics().physicalInUse()).isZero();
  }

  @Test
  void inTransactionCommitsOnlyWorkThatSucceeded() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    assertThat(pool.<String>inTransaction(c -> insert(c, 1))).isEqualTo("1");
    assertThatThrownBy(() -> pool.inTransaction(c -> Integer.parseInt(insert(c, 2) + "!")))
        .isInstanceOf(NumberFormatException.class);
    failure(() -> pool.inTransaction(c -> insert(c, 3) + failure(() -> insert(c, 1))));
    assertThat(stored()).containsExactly("1");
    assertThat(pool.withConnection(Connection::getAutoCommit)).isTrue();
  }

  @ParameterizedTest
  @CsvSource({"40001, 3", "40P01, 3", "23505, 1", "40003, 1", "08006, 1"})
  void onlySerializationFailuresAndDeadlocksAreRetried(String state, int attempts) {
    CisternDataSource pool = pool();
    AtomicInteger runs = new AtomicInteger();
    SqlWork<String> work =
        c -> {
          insert(c, runs.incrementAndGet());
          execute(c, "do $$ begin raise sqlstate '" + state + "'; end $$");
          return "unreachable";
        };
    assertThat(failure(() -> pool.inTransaction(3, work)).getSQLState()).isEqualTo(state);
    assertThat(runs).hasValue(attempts);
    failure(() -> pool.inTransaction(work));
    assertThat(runs).as("no retry unless asked for").hasValue(attempts + 1);
    assertThat(stored()).isEmpty();
  }

  @Test
  void aRealSerializationFailureIsRetriedOnFreshData() throws Exception {
    admin("insert into t values (1)");
    AtomicInteger runs = new AtomicInteger();
    pool("isolation=serializable")
        .inTransaction(
            2,
            c -> {
              long read = number(c, "table t");
              if (runs.incrementAndGet() == 1) {
                admin("update t set id = 10");
              }
              return string(c, "update t set id = " + (read + 1) + " returning id");
            });
    assertThat(stored()).containsExactly("11");
  }

  @Test
  void fewerThanOneAttemptIsRefused() {
    assertThatThrownBy(() -> pool().inTransaction(0, c -> insert(c, 1)))
        .isInstanceOf(IllegalArgumentException.class)
        .hasMessageContaining("maxAttempts");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aListenerHearsEveryEventAndWhatItThrowsHarmsNothing(boolean throwing) throws Exception {
    List<String> events = new CopyOnWriteArrayList<>();
    PoolListener listener =
        new PoolListener() {
          @Override
          public void onOpen(long id) {
            hear("open");
          }

          @Override
          public void onAcquire(long id) {
            hear("acquire");
          }

          @Override
          public void onRelease(long id) {
            hear("release");
          }

          @Override
          public void onClose(long id, CloseReason reason) {
            hear("close " + reason);
          }

          @Override
          public void onError(SQLException error) {
            hear("error");
          }

          private void hear(String event) {
            events.add(event);
            if (throwing) {
              throw new NoClassDefFoundError("from the listener");
            }
          }
        };
    CisternDataSource pool =
        closeLater(builder("maxPoolSize=1", "minIdle=0").listener(listener).build());
    pid(pool);
    assertThat(events).containsExactly("open", "acquire", "release");
    try (Connection connection = pool.getConnection()) {
      relay.cut();
      failure(() -> pid(connection));
    }
    eventually(() -> assertThat(events).contains("error", "close BROKEN"));
    assertThat(pid(pool)).isPositive();
    pool.close();
    eventually(() -> assertThat(events).endsWith("close SHUTDOWN"));
    assertThat(Collections.frequency(events, "release")).isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void theDriverIsToldWhereEachRequestBeginsAndEnds(String mode) throws Exception {
    RecordingDriver.CALLS.clear();
    CisternDataSource pool =
        pool("maxPoolSize=1", "poolMode=" + mode, "driverClass=" + RecordingDriver.class.getName());
    pid(pool);
    pid(pool);
    assertThat(RecordingDriver.CALLS).containsExactly("begin", "end", "begin", "end");
  }

  /** PostgreSQL's driver, noting the request boundaries that it would ignore. */
  public static final class RecordingDriver extends org.postgresql.Driver {
    static final List<String> CALLS = new CopyOnWriteArrayList<>();

    @Override
    public Connection connect(String url, Properties properties) throws SQLException {
      Connection real = super.connect(url, properties);
      return (Connection)
          Proxy.newProxyInstance(
              getClass().getClassLoader(),
              new Class<?>[] {Connection.class},
              (proxy, method, arguments) -> {
                if (method.getName().endsWith("Request")) {
                  CALLS.add(method.getName().replace("Request", ""));
                }
                try {
                  return method.invoke(real, arguments);
                } catch (InvocationTargetException e) {
                  throw e.getCause();
                }
              });
    }
  }

  private static String insert(Connection connection, int id) throws SQLException {
    return string(connection, "insert into t values (" + id + ") returning id");
  }
}
