package io.cistern.compat;

import io.cistern.testkit.Jdks;
import io.cistern.testkit.server.ProjectFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs one of the tests' classes outside this JVM. */
public final class ChildProgram {
  /** How a program ended, and all that it printed. */
  public record Ending(int status, String output) {}

  private ChildProgram() {}

  /** Runs a main class to its end. */
  public static Ending run(String classPath, Class<?> main, List<String> arguments)
      throws IOException, InterruptedException {
    List<String> command = new ArrayList<>(List.of(Jdks.java(Jdks.current()).toString()));
    command.addAll(List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"));
    command.addAll(List.of("-cp", classPath, main.getName()));
    command.addAll(arguments);
    Path output = Files.createTempFile("cistern-child", ".out");
    Process process =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      if (!process.waitFor(100, TimeUnit.SECONDS)) {
        throw new IllegalStateException("The program did not end:\n" + Files.readString(output));
      }
      return new Ending(process.exitValue(), Files.readString(output));
    } finally {
      process.destroyForcibly();
      Files.delete(output);
    }
  }

  /** Copies a class, and no other, under the root of a class path. */
  public static void copyClass(Class<?> type, Path root) throws IOException {
    String name = type.getName().replace('.', '/') + ".class";
    Files.createDirectories(root.resolve(name).getParent());
    Files.copy(ProjectFiles.locationOf(type).resolve(name), root.resolve(name));
  }
}
