package io.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Jdks;
import io.cistern.testkit.server.ProjectFiles;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/**
 * The project in the test resources, copied out of the checkout and built by a Maven of its own.
 */
final class SampleProject implements AutoCloseable {
  private static final String VERSION = System.getProperty("sample.cistern");
  private static final List<String> QUICK_JVM =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC");

  private final Path project;
  private final Path repository;
  private final List<Path> links = new ArrayList<>();

  SampleProject(Path folder) {
    this.project = folder.resolve("project");
    this.repository = folder.resolve("repository");
  }

  /** Copies the project, with those replacements in its text, and compiles it. */
  void build(Map<String, String> replacements, String... options) throws Exception {
    copy(replacements);
    Path usual = Path.of(System.getProperty("sample.repository"));
    linkAllBut("io", usual, repository);
    linkAllBut("cistern", usual.resolve("io"), repository.resolve("io"));
    install("adapter", "cistern-adapter");
    install("spring-boot-starter", "cistern-spring-boot-starter");

    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("maven.home"), "bin", "mvn").toString());
    command.addAll(List.of("--batch-mode", "--quiet", "-Dmaven.repo.local=" + repository));
    command.addAll(List.of("-Dcistern.version=" + VERSION, "-Dmdep.outputFile=target/jars"));
    command.addAll(List.of(options));
    command.addAll(List.of("compile", "dependency:build-classpath"));
    run(command, Map.of("MAVEN_OPTS", String.join(" ", QUICK_JVM)));
  }

  /** Returns a module's class path, as Maven has resolved it. */
  String jars(String module) throws IOException {
    return Files.readString(project.resolve(module).resolve("target/jars"));
  }

  /** Runs a module's main class to its end, and returns what it printed. */
  String launch(String module, String main, Map<String, String> variables) throws Exception {
    List<String> command = new ArrayList<>(List.of(Jdks.java(Jdks.current()).toString()));
    command.addAll(QUICK_JVM);
    command.addAll(
        List.of("-cp", module + "/target/classes" + File.pathSeparator + jars(module), main));
    return run(command, variables);
  }

  private void copy(Map<String, String> replacements) throws IOException {
    Path source = ProjectFiles.root().resolve("spring-boot-starter/src/test/resources/sample");
    try (Stream<Path> files = Files.walk(source)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        String text = Files.readString(file);
        for (Map.Entry<String, String> change : replacements.entrySet()) {
          text = text.replace(change.getKey(), change.getValue());
        }
        Path copy = project.resolve(source.relativize(file));
        Files.createDirectories(copy.getParent());
        Files.writeString(copy, text);
      }
    }
  }

  /** The child shares the user's downloads, but neither sees nor leaves a Cistern among them. */
  private void linkAllBut(String name, Path from, Path into) throws IOException {
    Files.createDirectories(into);
    try (Stream<Path> entries = Files.list(from)) {
      for (Path entry : entries.filter(path -> !path.endsWith(name)).toList()) {
        links.add(Files.createSymbolicLink(into.resolve(entry.getFileName()), entry));
      }
    }
  }

  /** Puts in place what {@code mvn install} would. With -Dquick, a POM still has its parent. */
  private void install(String module, String artifact) throws IOException {
    Path home = ProjectFiles.root().resolve(module);
    Path built = home.resolve("target");
    put(built.resolve(artifact + "-" + VERSION + ".jar"), artifact, ".jar");
    if (Boolean.getBoolean("sample.flattened")) {
      put(built.resolve(artifact + "-" + VERSION + ".pom"), artifact, ".pom");
    } else {
      put(home.resolve("pom.xml"), artifact, ".pom");
      put(ProjectFiles.root().resolve("pom.xml"), "cistern-parent", ".pom");
    }
  }

  private void put(Path file, String artifact, String ending) throws IOException {
    Path folder = repository.resolve(Path.of("io", "cistern", artifact, VERSION));
    Files.write(
        Files.createDirectories(folder).resolve(artifact + "-" + VERSION + ending),
        Files.readAllBytes(file));
  }

  private String run(List<String> command, Map<String, String> variables) throws Exception {
    Path output = project.resolve("output.log");
    ProcessBuilder builder = new ProcessBuilder(command).directory(project.toFile());
    builder.environment().keySet().removeIf(name -> name.matches("(CISTERN|SPRING)_.*"));
    builder.environment().putAll(variables);
    Process process = builder.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      boolean succeeded = process.waitFor(10, TimeUnit.MINUTES) && process.exitValue() == 0;
      String printed = Files.readString(output);
      assertThat(succeeded).withFailMessage("%s failed:%n%s", command.get(0), printed).isTrue();
      return printed;
    } finally {
      process.destroyForcibly();
    }
  }

  /** Removes the links, so that no cleaning of the folder can follow them. */
  @Override
  public void close() throws IOException {
    for (Path link : links) {
      Files.delete(link);
    }
  }
}
