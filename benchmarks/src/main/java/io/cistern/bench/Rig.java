package io.cistern.bench;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One run's options, and the processes that its rows share. Each starts when first needed. */
final class Rig implements AutoCloseable {
  final boolean quick;
  final List<String> jmhOptions;
  private final List<String> serverOptions;
  private @Nullable Postgres postgres;
  private @Nullable BenchServer server;

  Rig(boolean quick, List<String> jmhOptions, List<String> serverOptions) {
    this.quick = quick;
    this.jmhOptions = jmhOptions;
    this.serverOptions = serverOptions;
  }

  Duration window(int millis) {
    return Duration.ofMillis(quick ? millis / 2 : millis);
  }

  int warmUps(int count) {
    return quick ? (count + 1) / 2 : count;
  }

  Postgres postgres() {
    if (postgres == null) {
      postgres = Postgres.start(Map.of("max_connections", "400"));
    }
    return postgres;
  }

  /** Stops the server of another kind first. */
  BenchServer server(ServerKind kind) throws IOException {
    if (server == null || server.kind() != kind) {
      stopServer();
      server = new BenchServer(kind, postgres(), serverOptions);
    }
    return server;
  }

  private void stopServer() {
    if (server != null) {
      server.close();
      server = null;
    }
  }

  @Override
  public void close() {
    try (Postgres stopping = postgres) {
      stopServer();
    }
  }
}
