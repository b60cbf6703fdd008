package io.cistern.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A server process and its private folder, both of which end no later than this JVM. */
final class Daemon implements AutoCloseable {
  // Waits for its input to end, which also happens when the JVM is killed and runs no hook.
  private static final String JANITOR =
      """
      trap '' INT TERM HUP
      read -r line
      if pid=$(cat "$1/pid") && kill -s "$2" "$pid"; then
        n=0
        while kill -0 "$pid" && [ $((n += 1)) -lt 200 ]; do sleep 0.05; done
      fi
      rm -rf "$1"
      """;
  private static final long PATIENCE_SECONDS = 120;
  private static final Set<Daemon> OPEN = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> OPEN.forEach(Daemon::close)));
  }

  private final Path folder;
  private final Process janitor;
  private volatile @Nullable Process process;

  /** Makes the folder. The signal is the one that ends the server and its children at once. */
  Daemon(String name, String quitSignal) {
    try {
      folder = Files.createTempDirectory(Commands.temporaryFolder(), "cistern-" + name + "-");
      janitor =
          new ProcessBuilder("sh", "-c", JANITOR, "janitor", folder.toString(), quitSignal)
              .redirectErrorStream(true)
              .redirectOutput(Redirect.DISCARD)
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    OPEN.add(this);
  }

  Path folder() {
    return folder;
  }

  /** Writes a file into the folder and returns its path. */
  Path write(String name, String text) {
    try {
      return Files.writeString(folder.resolve(name), text);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  boolean isRunning() {
    Process current = process;
    return current != null && current.isAlive();
  }

  void start(Object... command) {
    if (isRunning()) {
      throw new IllegalStateException("The server in " + folder + " is already running");
    }
    Commands.handOver(folder);
    try {
      Process started =
          Commands.unprivileged(folder, command)
              .redirectErrorStream(true)
              .redirectOutput(Redirect.appendTo(folder.resolve("log").toFile()))
              .start();
      process = started;
      write("pid", Long.toString(started.pid()));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Waits for a condition, and fails with the log if the server exits or takes too long. */
  void await(String what, BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (!isRunning() || System.nanoTime() - start > TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS)) {
        throw new IllegalStateException("Gave up waiting for " + what + ". The log:\n" + log());
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
    }
  }

  /** Signals the server, if it runs, and waits for it to exit. */
  void stop(String signal) {
    Process current = process;
    if (current == null) {
      return;
    }
    if (current.isAlive()) {
      Commands.run("sh", "-c", "kill -s " + signal + " " + current.pid() + " || true");
    }
    current.onExit().orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS).join();
    forgetPid();
  }

  String log() {
    try {
      return new String(Files.readAllBytes(folder.resolve("log")), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    if (!isRunning()) {
      forgetPid();
    }
    try {
      janitor.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    janitor.onExit().join();
    OPEN.remove(this);
  }

  // The system may give the id of a process that has exited to a stranger.
  private void forgetPid() {
    try {
      Files.deleteIfExists(folder.resolve("pid"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
