package io.cistern;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A pool in a JVM of its own that runs out of heap or stack, is stopped, or has nothing to do. */
@Tag("full")
class JvmTroubleTest extends RoleFixture {
  private Process child;

  @ParameterizedTest
  @CsvSource({"fillHeap, session", "hugeResult, transaction"})
  void thePoolStillHealsAfterTheHeapWasFull(String scenario, String mode) throws Exception {
    start(
        "-Xmx32m", scenario, "poolMode=" + mode, "validateAfterIdle=100ms", "keepaliveTime=100ms");
    POSTGRES.terminateBackends(DATABASE);
    letPass(150);
    assertThat(nextStep()).isEqualTo("served");
  }

  @ParameterizedTest
  @CsvSource({"recurse, session", "recurse, transaction", "recurseWithQuery, session"})
  void aStackOverflowLosesNoCapacity(String scenario, String mode) throws Exception {
    start("-Xmx64m", scenario, "poolMode=" + mode);
    assertThat(nextStep()).isEqualTo("served");
    // The JDK marks a socket closed even if the stack ends inside its close(), which the driver
    // calls after an Error. Only the collector can close that one.
    eventually(
        () -> {
          assertThat(nextStep()).isEqualTo("served");
          assertThat(relay.open()).isEqualTo(2);
        });
    if (scenario.equals("recurse")) {
      assertThat(relay.peakSessions()).isEqualTo(2);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void timeInWhichTheJvmWasStoppedCountsAsIdleTime(String mode) throws Exception {
    start("-Xmx64m", "wait", "poolMode=" + mode, "validateAfterIdle=200ms");
    for (int round = 0; round < 3; round++) {
      signal("STOP");
      POSTGRES.terminateBackends(DATABASE);
      letPass(250);
      // Sent first, so that the borrow races with the pool's own threads.
      prompt();
      signal("CONT");
      assertThat(answer()).as("round %d", round).isEqualTo("served");
    }
  }

  @Test
  void manyIdlePoolsShareAFewThreads() throws Exception {
    start("-Xmx128m", "idle");
    await()
        .atMost(Duration.ofSeconds(15))
        .untilAsserted(() -> assertThat(Integer.parseInt(nextStep())).isLessThanOrEqualTo(8));
  }

  @Test
  void aStackOverflowInClosingARetiredConnectionLosesNoCapacity() throws Exception {
    start("-XX:TieredStopAtLevel=4", "closeRetired");
    assertThat(nextStep()).isEqualTo("served");
  }

  private void start(String option, String scenario, String... settings) throws Exception {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                option,
                "-XX:+UseSerialGC",
                "-XX:+DisplayVMOutputToStderr",
                "-cp",
                System.getProperty("java.class.path"),
                TroubledJvm.class.getName(),
                scenario,
                "url=" + relay.url(DATABASE),
                "user=" + ROLE,
                "password=" + PASSWORD,
                "connectionTimeout=5s"));
    command.addAll(List.of(settings));
    Process process = new ProcessBuilder(command).start();
    child = process;
    closeLater(() -> process.destroyForcibly().waitFor());
    Future<Long> unused = inBackground(() -> process.getErrorStream().transferTo(System.err));
    assertThat(answer()).isEqualTo("ready");
  }

  private String nextStep() throws Exception {
    prompt();
    return answer();
  }

  private void prompt() throws IOException {
    child.getOutputStream().write('\n');
    child.getOutputStream().flush();
  }

  private String answer() throws Exception {
    return result(inBackground(() -> child.inputReader(UTF_8).readLine()));
  }

  private void signal(String name) throws Exception {
    Process kill = new ProcessBuilder("sh", "-c", "kill -" + name + " " + child.pid()).start();
    assertThat(kill.waitFor()).isZero();
  }
}
