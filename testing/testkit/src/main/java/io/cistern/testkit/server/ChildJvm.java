package io.cistern.testkit.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.jar.Attributes;
import java.util.jar.JarEntry;
import java.util.jar.JarOutputStream;
import java.util.jar.Manifest;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/** A JVM that runs with the {@link Agent}, and this side of the conversation with it. */
final class ChildJvm {
  private static final Duration PATIENCE = Duration.ofMinutes(5);
  private static final int TAIL = 6000;
  private static final Pattern CAUSE = Pattern.compile("\\nCaused by: .*(\\n\\tat .*){0,4}");

  private final Process process;
  private final Path output;
  private final Path reply;
  private final long outputStart;

  ChildJvm(Path directory, String name, Path java, List<String> arguments) throws IOException {
    output = directory.resolve(name + ".out");
    reply = directory.resolve(name + ".reply");
    outputStart = Files.exists(output) ? Files.size(output) : 0;
    List<String> command = new ArrayList<>();
    command.add(java.toString());
    command.add("-javaagent:" + agentJar(directory) + "=" + reply);
    command.addAll(arguments);
    process =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(output.toFile()))
            .start();
  }

  boolean isAlive() {
    return process.isAlive();
  }

  long pid() {
    return process.pid();
  }

  void awaitOutput(Pattern line) throws IOException, InterruptedException {
    await("it was ready", 100, () -> line.matcher(outputFrom(outputStart)).find());
  }

  /** Has the agent do something, and returns what it answered. */
  synchronized String call(String action, List<String> words) {
    return Unchecked.get(
        () -> {
          Files.deleteIfExists(reply);
          long printed = Files.size(output);
          String request = action + Agent.SEPARATOR + String.join(Agent.SEPARATOR, words);
          OutputStream in = process.getOutputStream();
          in.write(Base64.getEncoder().encode(request.getBytes(UTF_8)));
          in.write('\n');
          in.flush();
          await("it answered", 5, () -> Files.exists(reply));
          String answer = Files.readString(reply);
          Files.delete(reply);
          if (answer.charAt(0) != Agent.SUCCEEDED) {
            // The answer often leaves the cause to a log, which goes with the server's folder.
            throw new IllegalStateException(
                "The command failed: " + answer.substring(1) + causesFrom(printed));
          }
          return answer.substring(1).strip();
        });
  }

  void end(boolean gently) {
    Unchecked.run(
        () -> {
          // Through the handle, because Process.destroy also closes the agent's lifeline.
          if (gently && process.toHandle().destroy()) {
            process.waitFor(PATIENCE.toSeconds(), TimeUnit.SECONDS);
          }
          process.destroyForcibly().waitFor();
        });
  }

  private void await(String event, long pollMillis, Unchecked.Source<Boolean> happened)
      throws IOException, InterruptedException {
    long start = System.nanoTime();
    while (!happened.get()) {
      if (!process.isAlive()) {
        throw failure("The process ended with status " + process.exitValue() + " before " + event);
      }
      if (System.nanoTime() - start > PATIENCE.toNanos()) {
        throw failure(PATIENCE.toMinutes() + " minutes passed before " + event);
      }
      Thread.sleep(pollMillis);
    }
  }

  private IllegalStateException failure(String what) throws IOException {
    String text = outputFrom(outputStart);
    return new IllegalStateException(
        what + ". " + output + " ends:\n" + text.substring(Math.max(0, text.length() - TAIL)));
  }

  private String causesFrom(long offset) throws IOException {
    return CAUSE
        .matcher(outputFrom(offset))
        .results()
        .map(MatchResult::group)
        .distinct()
        .collect(joining());
  }

  private String outputFrom(long offset) throws IOException {
    try (InputStream in = Files.newInputStream(output)) {
      in.skipNBytes(offset);
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  // Only the agent goes on the child's class path: the rest of the kit would bring a second driver.
  private static Path agentJar(Path directory) throws IOException {
    Path jar = directory.resolve("agent.jar");
    if (Files.exists(jar)) {
      return jar;
    }
    Manifest manifest = new Manifest();
    manifest.getMainAttributes().put(Attributes.Name.MANIFEST_VERSION, "1.0");
    manifest.getMainAttributes().putValue("Premain-Class", Agent.class.getName());
    String entry = Agent.class.getName().replace('.', '/') + ".class";
    try (JarOutputStream out = new JarOutputStream(Files.newOutputStream(jar), manifest);
        InputStream bytes = Agent.class.getResourceAsStream("/" + entry)) {
      out.putNextEntry(new JarEntry(entry));
      Objects.requireNonNull(bytes, entry).transferTo(out);
    }
    return jar;
  }
}
