package io.cistern.testkit;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Finds the JDKs that child JVMs run on. */
public final class Jdks {
  private static final int VIRTUAL_THREADS = 21;
  private static final Pattern VERSION = Pattern.compile("JAVA_VERSION=\"(\\d+)");

  private Jdks() {}

  /** Returns the home of the running JDK. */
  public static Path current() {
    return Path.of(System.getProperty("java.home"));
  }

  /**
   * Returns the home of the newest installed JDK, which must be 21 or later. The system property
   * {@code cistern.newerJdk} or the variable {@code CISTERN_NEWER_JDK} names another.
   */
  public static Path newer() {
    String chosen = System.getProperty("cistern.newerJdk", System.getenv("CISTERN_NEWER_JDK"));
    List<Path> homes = chosen == null ? installed() : List.of(Path.of(chosen));
    return homes.stream()
        .filter(home -> version(home) >= VIRTUAL_THREADS)
        .max(Comparator.comparingInt(Jdks::version))
        .orElseThrow(
            () ->
                new IllegalStateException(
                    "No JDK 21 or later among " + homes + ". Set CISTERN_NEWER_JDK to its home."));
  }

  /** Returns a JDK's {@code java} launcher. */
  public static Path java(Path home) {
    return home.resolve("bin/java");
  }

  /** Returns a JDK's feature version, such as 25, or 0 if the folder holds no JDK. */
  public static int version(Path home) {
    try {
      Matcher version = VERSION.matcher(Files.readString(home.resolve("release")));
      return version.find() && Files.isExecutable(java(home))
          ? Integer.parseInt(version.group(1))
          : 0;
    } catch (IOException notAJdk) {
      return 0;
    }
  }

  private static List<Path> installed() {
    List<Path> homes = new ArrayList<>(List.of(current()));
    homes.addAll(children(Path.of("/usr/lib/jvm")));
    homes.addAll(children(Path.of(System.getProperty("user.home"), ".sdkman/candidates/java")));
    for (Path bundle : children(Path.of("/Library/Java/JavaVirtualMachines"))) {
      homes.add(bundle.resolve("Contents/Home"));
    }
    return homes;
  }

  private static List<Path> children(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> children = Files.list(folder)) {
      return children.sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
