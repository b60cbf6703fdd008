package io.cistern.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.testkit.server.ProjectFiles;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One run of promtool in the project's monitoring folder. */
record Promtool(int exitCode, String output) {
  static final Path MONITORING = ProjectFiles.root().resolve("monitoring");

  /** The exit code for a scrape that parses but has names of which promtool disapproves. */
  static final int LINT = 3;

  static Promtool run(String input, String... arguments) throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of("promtool"));
    command.addAll(List.of(arguments));
    Process process =
        new ProcessBuilder(command)
            .directory(MONITORING.toFile())
            .redirectErrorStream(true)
            .start();
    try (OutputStream stdin = process.getOutputStream()) {
      stdin.write(input.getBytes(UTF_8));
    }
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    return new Promtool(process.waitFor(), output);
  }
}
