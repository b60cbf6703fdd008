package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.handle.Handle;
import io.cistern.testkit.Relay;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.sql.Array;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.locks.Lock;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.jdbc.PgConnection;

/** A call that ends badly, or not at all, costs the next borrower nothing. */
class HealingTest extends RoleFixture {
  private static final String COUNT = "select count(*) from t";

  @ParameterizedTest
  @CsvSource({"session, false", "session, true", "transaction, false", "transaction, true"})
  void aConnectionIsClosedOnceAnUploadHasThrownInTheMiddleOfAMessage(String mode, boolean error)
      throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    long pid = pid(pool);
    InputStream upload =
        new InputStream() {
          private int left = 50_000;

          @Override
          public int read() {
            return read(new byte[1], 0, 1);
          }

          @Override
          public int read(byte[] bytes, int offset, int length) {
            left -= length;
            if (left >= 0) {
              return length;
            } else if (error) {
              throw new OutOfMemoryError("from the upload");
            }
            throw new IllegalStateException("from the upload");
          }
        };
    Callable<Boolean> send =
        () -> {
          try (Connection connection = pool.getConnection();
              PreparedStatement statement = connection.prepareStatement("select length(?)")) {
            statement.setBinaryStream(1, upload, 100_000);
            return statement.execute();
          }
        };
    assertThat(promptly(() -> catchThrowable(send::call))).hasStackTraceContaining("the upload");
    assertThat(promptly(() -> ask(pool, "select 'mine'"))).isEqualTo("mine");
    assertThat(pid(pool)).isNotEqualTo(pid);
  }

  @ParameterizedTest
  @CsvSource({"session, true", "transaction, true", "session, false"})
  void anAbandonedCopyBehindAPoolerDoesNotHangTheNextBorrower(String mode, boolean in)
      throws Exception {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=1", "proxyMode=transaction", "poolMode=" + mode, "validationTimeout=1s");
    Callable<Object> abandon =
        () -> {
          try (Connection connection = pool.getConnection()) {
            var copies = connection.unwrap(PGConnection.class).getCopyAPI();
            return in ? copies.copyIn("copy t from stdin") : copies.copyOut("copy t to stdout");
          }
        };
    promptly(abandon);
    assertThat(promptly(() -> ask(pool, COUNT))).isEqualTo("0");
  }

  @ParameterizedTest
  @CsvSource({"session, false", "session, true", "transaction, true"})
  void aCancelRequestThatArrivesLateDoesNotHitTheNextBorrower(String mode, boolean prepared)
      throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    Connection migration = lockTable();
    try (Connection first = pool.getConnection();
        Statement statement = prepared ? first.prepareStatement(COUNT) : first.createStatement()) {
      Relay.Trigger kept = relay.keepNextCancel();
      Future<?> canceller =
          inBackground(
              () -> {
                try {
                  awaitLockWaiter();
                  statement.cancel();
                } finally {
                  migration.rollback();
                }
                return null;
              });
      assertThat(prepared ? ((PreparedStatement) statement).execute() : statement.execute(COUNT))
          .isTrue();
      promptly(canceller);
      assertThat(kept.hasFired()).isTrue();
    }
    execute(migration, "lock table t");
    Future<String> next = inBackground(() -> ask(pool, COUNT));
    awaitLockWaiter();
    relay.deliverCancel();
    migration.rollback();
    assertThat(promptly(next)).isEqualTo("0");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void endingAHandleWakesItsStatementThatWaitsForAConnection(boolean abort) throws Exception {
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=1", "poolMode=transaction", "connectionTimeout=30s");
    Connection waiter = pool.getConnection();
    execute(waiter, "select 1");
    List<Connection> held = hold(pool, 1);
    Future<SQLException> insert =
        inBackground(() -> failure(() -> execute(waiter, "insert into t values (1)")));
    awaitFigure(pool, Figure.WAITING, 1);
    promptly(
        () -> {
          if (abort) {
            waiter.abort(Runnable::run);
          } else {
            waiter.close();
          }
          return insert.get();
        });
    awaitFigure(pool, Figure.WAITING, 0);
    closeAll(held);
    assertThat(ask(pool, COUNT)).isEqualTo("0");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void refusedLoginsBackOffAndHoldUpNobodyElse(boolean roleExists) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=2", "minIdle=0");
    String user = roleExists ? createRole("old") : unique("stranger");
    for (int i = 0; i < 50; i++) {
      assertThat(failure(() -> pool.getConnection(user, "new")).getSQLState()).startsWith("28");
    }
    assertThat(relay.accepted()).as("logins for 50 borrows").isLessThan(25);
    assertThat(ask(pool, "select current_user")).isEqualTo(ROLE);
    if (roleExists) {
      POSTGRES.setPassword(user, "new");
    } else {
      POSTGRES.createRole(user, "new");
    }
    eventually(
        () -> {
          try (Connection connection = pool.getConnection(user, "new")) {
            assertThat(string(connection, "select current_user")).isEqualTo(user);
          }
        });
  }

  /** A stack overflow can strike just after the driver has taken its lock, which close() needs. */
  @Test
  void aDriverWhoseLockIsNeverReleasedCostsNoCapacity() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    Connection connection = pool.getConnection();
    Field field = PgConnection.class.getDeclaredField("lock");
    field.setAccessible(true);
    Lock lock = (Lock) field.get(connection.unwrap(PgConnection.class));
    lock.lock();
    try {
      connection.abort(Runnable::run);
      assertThat(ask(pool, "select 1")).isEqualTo("1");
    } finally {
      lock.unlock();
    }
  }

  @Test
  void theCancelOfAQueryTimeoutThatArrivesLateDoesNotHitTheNextBorrower() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "queryTimeout=100ms");
    Connection migration = lockTable();
    Relay.Trigger kept = relay.keepNextCancel();
    Future<String> first = inBackground(() -> ask(pool, COUNT));
    eventually(() -> assertThat(kept.hasFired()).isTrue());
    migration.rollback();
    assertThat(promptly(first)).isEqualTo("0");

    execute(migration, "lock table t");
    Statement next = closeLater(pool.getConnection()).createStatement();
    next.setQueryTimeout(0);
    Future<Boolean> query = inBackground(() -> next.execute(COUNT));
    awaitLockWaiter();
    relay.deliverCancel();
    migration.rollback();
    assertThat(promptly(query)).isTrue();
  }

  @Test
  void theLateCancelOfAStatementThatTheDriverMadeDoesNotHitTheNextBorrower() throws Exception {
    admin("insert into t values (1)");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "driverProperties=queryTimeout=1");
    long pid = pid(pool);
    try (Connection connection = pool.getConnection()) {
      ResultSet row =
          connection
              .createStatement(ResultSet.TYPE_FORWARD_ONLY, ResultSet.CONCUR_UPDATABLE)
              .executeQuery("select id from t");
      row.next();
      row.updateInt(1, 2);
      Connection migration = lockTable();
      Relay.Trigger kept = relay.keepNextCancel();
      Future<?> update = inBackground(() -> catchThrowable(row::updateRow));
      eventually(() -> assertThat(kept.hasFired()).isTrue());
      migration.rollback();
      assertThat(promptly(update)).isNull();
    }
    assertThat(pid(pool)).as("the session that the cancel is for").isNotEqualTo(pid);
  }

  @ParameterizedTest
  @ValueSource(strings = {"empty batch", "missing parameter"})
  void anExecutionThatSentNothingDoesNotVouchForItsConnection(String how) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "validateAfterIdle=300ms");
    try (Connection connection = pool.getConnection();
        PreparedStatement insert = connection.prepareStatement("insert into t values (?)")) {
      POSTGRES.terminateBackends(DATABASE);
      letPass(450);
      if (how.equals("empty batch")) {
        assertThat(insert.executeBatch()).isEmpty();
      } else {
        assertThat(failure(insert::execute).getSQLState()).isEqualTo("22023");
      }
    }
    assertThat(ask(pool, COUNT)).isEqualTo("0");
  }

  @Test
  void anErrorThatTheDriverWrapsInAnSqlExceptionEndsTheConnection() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    long pid = pid(pool);
    Object array =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {Array.class},
            (proxy, method, arguments) -> {
              throw new SQLException("Out of memory", "53200", new OutOfMemoryError("Injected"));
            });
    try (Connection connection = pool.getConnection()) {
      PreparedStatement statement = connection.prepareStatement("select ?");
      assertThat(failure(() -> statement.setArray(1, (Array) array)).getSQLState())
          .isEqualTo("53200");
      assertThat(connection.isClosed()).isTrue();
    }
    assertThat(pid(pool)).isNotEqualTo(pid);
  }

  @Test
  void aCallWhoseEndOverflowsTheStackKeepsNoOtherThreadWaiting() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    try (Connection connection = pool.getConnection()) {
      // What a call leaves behind that had no room for its exit.
      ((Handle) connection).enter().failure = new StackOverflowError("Injected");
      assertThat(promptly(() -> failure(connection::createStatement)).getSQLState())
          .isEqualTo("08003");
    }
    assertThat(ask(pool, "select 1")).isEqualTo("1");
  }
}
