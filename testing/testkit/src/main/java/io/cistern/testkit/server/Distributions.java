package io.cistern.testkit.server;

import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Fetches servers through Maven, and unpacks each once into the checkout's target/servers. */
final class Distributions {
  private Distributions() {}

  /** The server's jar or zip. */
  static synchronized Path archive(ServerKind kind) throws IOException, InterruptedException {
    String[] parts = kind.coordinates().split(":", -1);
    String file = parts[1] + "-" + parts[2] + "." + parts[3];
    Path usual = Path.of(System.getProperty("user.home"), ".m2", "repository");
    Path inRepository =
        usual.resolve(Path.of(parts[0].replace('.', '/'), parts[1], parts[2], file));
    if (Files.isRegularFile(inRepository)) {
      return inRepository;
    }
    Path copy = cache().resolve(file);
    if (!Files.isRegularFile(copy)) {
      Path staging = Files.createTempDirectory(cache(), "fetch");
      try {
        fetch(kind, staging);
        Files.move(staging.resolve(file), copy, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Folders.delete(staging);
      }
    }
    return copy;
  }

  /** The top folder of the server's zip. Instances share it and write nothing there. */
  static synchronized Path home(ServerKind kind) throws IOException, InterruptedException {
    Path home = cache().resolve(kind.coordinates().replace(':', '_'));
    if (Files.isDirectory(home)) {
      return home;
    }
    // Unpacked aside and then renamed, so that an interrupted run leaves no half of a server.
    Path staging = Files.createTempDirectory(cache(), "unpack");
    try (FileSystem zip = FileSystems.newFileSystem(archive(kind));
        Stream<Path> top = Files.list(zip.getPath("/"))) {
      Folders.copy(top.filter(Files::isDirectory).findFirst().orElseThrow(), staging);
      try {
        Files.move(staging, home, StandardCopyOption.ATOMIC_MOVE);
      } catch (IOException e) {
        if (!Files.isDirectory(home)) {
          throw e;
        }
      }
    } finally {
      Folders.delete(staging);
    }
    return home;
  }

  // Maven itself does this, so that the user's mirrors, proxies and repository location apply.
  private static void fetch(ServerKind kind, Path into) throws IOException, InterruptedException {
    String mavenHome = System.getProperty("maven.home");
    List<String> command = new ArrayList<>();
    command.add(mavenHome == null ? "mvn" : Path.of(mavenHome, "bin", "mvn").toString());
    command.addAll(List.of("--batch-mode", "--quiet", "--non-recursive", "dependency:copy"));
    command.add("-Dartifact=" + kind.coordinates());
    command.add("-DoutputDirectory=" + into);
    Path output = into.resolve("maven.log");
    Process maven =
        new ProcessBuilder(command)
            .directory(ProjectFiles.root().toFile())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      if (maven.waitFor() != 0) {
        throw new IOException(
            "Maven could not fetch " + kind.coordinates() + ":\n" + Files.readString(output));
      }
    } finally {
      maven.destroy();
    }
  }

  private static Path cache() throws IOException {
    return Files.createDirectories(ProjectFiles.root().resolve("target/servers"));
  }
}
