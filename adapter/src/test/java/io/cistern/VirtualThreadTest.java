package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.testkit.Jdks;
import io.cistern.testkit.Postgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.FutureTask;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Tag("full")
class VirtualThreadTest extends PoolFixture {
  private static final int WAITERS = 2000;
  private static final int CONNECTIONS = 4;

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void twoThousandWaitersLeaveTwoCarriersFree(String mode, @TempDir Path folder) throws Exception {
    Path output = folder.resolve("output");
    ProcessBuilder command =
        new ProcessBuilder(
            Jdks.java(Jdks.newer()).toString(),
            "-XX:TieredStopAtLevel=1",
            "-XX:+UseSerialGC",
            "-Djdk.virtualThreadScheduler.parallelism=2",
            "-Djdk.virtualThreadScheduler.maxPoolSize=2",
            "-cp",
            System.getProperty("java.class.path"),
            Scenario.class.getName(),
            POSTGRES.url(DATABASE),
            mode);
    command.environment().put("DB_PASSWORD", POSTGRES.password());
    Process child = command.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    closeLater(child::destroyForcibly);
    boolean ended = child.waitFor(150, TimeUnit.SECONDS);
    assertThat(Files.readString(output)).contains("served " + WAITERS);
    assertThat(ended).isTrue();
    assertThat(stored()).hasSize(WAITERS);
  }

  /**
   * Runs on the newer JDK. It proves the point by progress: two waiters that pinned or spun would
   * take both carriers, and then neither the other waiters nor the heartbeat could run.
   */
  static final class Scenario {
    public static void main(String[] arguments) throws Exception {
      Object builder = Thread.class.getMethod("ofVirtual").invoke(null);
      ThreadFactory virtual =
          (ThreadFactory)
              Class.forName("java.lang.Thread$Builder").getMethod("factory").invoke(builder);
      try (CisternDataSource pool =
          CisternDataSource.builder()
              .url(arguments[0])
              .user(Postgres.USER)
              .password(System.getenv("DB_PASSWORD"))
              .poolMode(arguments[1])
              .maxPoolSize(CONNECTIONS)
              .connectionTimeout(Duration.ofMinutes(10))
              .build()) {
        System.out.println("served " + serve(pool, virtual));
      }
    }

    private static int serve(CisternDataSource pool, ThreadFactory virtual) throws Exception {
      List<Connection> held = new ArrayList<>();
      for (int i = 0; i < CONNECTIONS; i++) {
        held.add(pool.getConnection());
        execute(held.get(i), "begin");
      }
      List<Thread> waiters = new ArrayList<>();
      List<FutureTask<String>> inserts = new ArrayList<>();
      for (int i = 0; i < WAITERS; i++) {
        String sql = "insert into t values (" + i + ") returning id";
        inserts.add(new FutureTask<>(() -> pool.inTransaction(c -> string(c, sql))));
        waiters.add(virtual.newThread(inserts.get(i)));
        waiters.get(i).start();
      }
      Duration limit = Duration.ofMinutes(1);
      await("all to wait").atMost(limit).until(() -> pool.statistics().waiting() == WAITERS);

      FutureTask<Void> heartbeat = new FutureTask<>(Scenario::beatFiftyTimes);
      virtual.newThread(heartbeat).start();
      heartbeat.get(1, TimeUnit.MINUTES);
      await("all to be parked")
          .atMost(limit)
          .until(() -> waiters.stream().allMatch(Scenario::isParked));

      for (Connection connection : held) {
        connection.close();
      }
      Set<String> ids = new HashSet<>();
      for (FutureTask<String> insert : inserts) {
        ids.add(insert.get(1, TimeUnit.MINUTES));
      }
      return ids.size();
    }

    private static Void beatFiftyTimes() throws InterruptedException {
      for (int i = 0; i < 50; i++) {
        Thread.sleep(5);
      }
      return null;
    }

    private static boolean isParked(Thread thread) {
      Thread.State state = thread.getState();
      return state == Thread.State.WAITING || state == Thread.State.TIMED_WAITING;
    }
  }
}
