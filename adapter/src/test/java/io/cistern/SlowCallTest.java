package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Checks, fetches and listeners that take longer than the pool's timers. */
@Tag("full")
class SlowCallTest extends RoleFixture {
  @ParameterizedTest
  @ValueSource(strings = {"validationQuery", "initSql"})
  void thePoolsOwnQueryOnALockedTableLeavesNoBackendsBehind(String setting) throws Exception {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=2",
            setting + "=select count(*) from t",
            "validateAfterIdle=0",
            "validationTimeout=200ms",
            "loginTimeout=300ms",
            "connectionTimeout=500ms");
    eventually(() -> run(pool, "select 1"));
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
    Connection migration = lockTable();
    if (setting.equals("initSql")) {
      pool.control().retireAll();
    }
    long most = 0;
    long end = System.nanoTime() + Duration.ofSeconds(2).toNanos();
    try (Load borrowers = new Load(2, () -> ask(pool, "select 1"))) {
      while (most <= 2 && System.nanoTime() - end < 0) {
        most = Math.max(most, lockWaiters());
      }
    }
    assertThat(most).as("backends that wait for the lock").isBetween(1L, 2L);
    migration.rollback();
    eventually(() -> assertThat(ask(pool, "select 1")).isEqualTo("1"));
  }

  @ParameterizedTest
  @CsvSource({"session, next", "transaction, isLast", "session, blob"})
  void aSlowFetchIsNotTakenForALeak(String mode, String call) throws Exception {
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=1", "poolMode=" + mode, "leakReclaimAfter=600ms");
    Connection connection = hold(pool, 1).get(0);
    execute(connection, "insert into t values (1)");
    Statement statement = connection.createStatement();
    statement.setFetchSize(1);
    ResultSet rows =
        statement.executeQuery("select lo_from_bytea(0, 'abc') from generate_series(1, 2)");
    assertThat(rows.next()).isTrue();
    InputStream blob = rows.getBlob(1).getBinaryStream();
    relay.silenceOld();
    Future<?> healer =
        inBackground(
            () -> {
              letPass(1500);
              relay.heal();
              return null;
            });
    switch (call) {
      case "next" -> assertThat(rows.next()).isTrue();
      case "isLast" -> assertThat(rows.isLast()).isFalse();
      default -> assertThat(blob.read()).isEqualTo('a');
    }
    connection.commit();
    result(healer);
    assertThat(stored()).containsExactly("1");
    assertThat(figure(pool, Figure.CLOSED_RECLAIMED)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"onRelease", "onClose"})
  void thePoolGoesOnWhileAListenerIsStuckInAReclaim(String event) throws Exception {
    CountDownLatch stuck = new CountDownLatch(1);
    CountDownLatch freed = new CountDownLatch(1);
    AtomicBoolean armed = new AtomicBoolean();
    PoolListener listener =
        new PoolListener() {
          @Override
          public void onRelease(long connectionId) {
            stick("onRelease");
          }

          @Override
          public void onClose(long connectionId, CloseReason reason) {
            stick("onClose");
          }

          private void stick(String heard) {
            if (heard.equals(event) && armed.getAndSet(false)) {
              stuck.countDown();
              try {
                freed.await();
              } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
              }
            }
          }
        };
    CisternDataSource pool =
        closeLater(
            ordinaryBuilder("maxPoolSize=1", "leakReclaimAfter=400ms").listener(listener).build());
    closeLater(freed::countDown);
    hold(pool, 1);
    armed.set(true);
    assertThat(stuck.await(PROMPTLY.toSeconds(), TimeUnit.SECONDS)).isTrue();
    // The second borrow needs a login, and the third another reclaim as well.
    Connection second = hold(pool, 1).get(0);
    assertThat(ask(pool, "select 'third'")).isEqualTo("third");
    failure(() -> execute(second, "select 1"));
  }

  @Test
  void thePoolHealsWhileItsLogHangs() throws Exception {
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=1", "validateAfterIdle=0", "leakReclaimAfter=300ms");
    StuckLog log = closeLater(new StuckLog());
    hold(pool, 1);
    log.awaitStuck();
    long pid = promptly(() -> pid(pool));
    POSTGRES.terminateBackends(DATABASE);
    assertThat(promptly(() -> pid(pool))).isNotEqualTo(pid);
  }
}
