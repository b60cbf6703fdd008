package io.cistern.testkit.demo;

import io.cistern.testkit.server.ServerKind;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The demo's command line. Without a cluster, the demo starts an embedded one. */
record DemoOptions(ServerKind server, int port, @Nullable Cluster cluster) {
  static DemoOptions parse(String... arguments) {
    ServerKind server = ServerKind.PAYARA_MICRO_6;
    int port = 8080;
    Cluster cluster = null;
    Deque<String> rest = new ArrayDeque<>(List.of(arguments));
    while (!rest.isEmpty()) {
      String[] option = rest.remove().split("=", 2);
      if (option.length == 2) {
        rest.push(option[1]);
      }
      switch (option[0]) {
        case "--port" -> port = port(value("--port", rest));
        case "--postgres" ->
            cluster = Cluster.parse(value("--postgres", rest), System.getenv("PGPASSWORD"));
        default -> server = server(option[0]);
      }
    }
    return new DemoOptions(server, port, cluster);
  }

  private static String value(String option, Deque<String> rest) {
    if (rest.isEmpty()) {
      throw new IllegalArgumentException(option + " needs a value. See ./demo --help.");
    }
    return rest.remove();
  }

  private static int port(String text) {
    int port = text.matches("[0-9]{1,5}") ? Integer.parseInt(text) : 0;
    if (port < 1 || port > 65_535) {
      throw new IllegalArgumentException("--port needs a number from 1 to 65535.");
    }
    return port;
  }

  private static ServerKind server(String word) {
    if (word.contains("://")) {
      throw new IllegalArgumentException("Put --postgres before a database address.");
    }
    if (word.startsWith("-")) {
      throw new IllegalArgumentException("Unknown option " + word + ". See ./demo --help.");
    }
    return ServerKind.of(word);
  }
}
