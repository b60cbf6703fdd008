package io.cistern.testkit;

import static java.nio.file.LinkOption.NOFOLLOW_LINKS;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URL;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.tukaani.xz.XZInputStream;

/**
 * PostgreSQL's programs and an empty cluster to copy, kept in the temporary folder between runs.
 *
 * @param home the folder that holds them
 * @param password the superuser's password in that cluster
 */
record PostgresInstallation(Path home, String password, int majorVersion) {
  private static @Nullable PostgresInstallation instance;

  static synchronized PostgresInstallation get() {
    if (instance == null) {
      try {
        instance = findOrInstall();
      } catch (IOException e) {
        throw new UncheckedIOException("Could not install PostgreSQL", e);
      }
    }
    return instance;
  }

  Path server() {
    return home.resolve("bin/postgres");
  }

  private static int majorVersion(Path home) {
    String told = Commands.run(home.resolve("bin/postgres"), "--version");
    return Integer.parseInt(told.replaceFirst("\\D*(\\d+).*", "$1"));
  }

  Path emptyCluster() {
    return home.resolve("cluster");
  }

  @Override
  public String toString() {
    return home.toString();
  }

  private static PostgresInstallation findOrInstall() throws IOException {
    Path cache = ownCache();
    // The size tells one version from another.
    Path home = cache.resolve(platform() + "-" + packed().openConnection().getContentLengthLong());
    Path receipt = home.resolve("file-count");
    try (FileChannel channel = FileChannel.open(cache.resolve("lock"), CREATE, WRITE);
        FileLock lock = channel.lock()) {
      // The count exposes an interrupted installation, and one that a cleaner of old files thinned.
      if (!Files.exists(receipt) || !Files.readString(receipt).equals(countFiles(home))) {
        Commands.run("rm", "-rf", home);
        unpack(Files.createDirectory(home));
        createCluster(home);
        Files.createFile(receipt);
        Files.writeString(receipt, countFiles(home));
      }
      return new PostgresInstallation(
          home, Files.readString(home.resolve("cluster/password")), majorVersion(home));
    }
  }

  // Programs are run from here, so a folder that another user planted must not be trusted.
  static Path ownCache() throws IOException {
    String user = Commands.run("id", "-u");
    Path cache = Commands.temporaryFolder().resolve("cistern-cache-" + user);
    Commands.run("mkdir", "-p", "-m", "755", cache);
    if (!Files.isDirectory(cache, NOFOLLOW_LINKS)
        || !Files.getAttribute(cache, "unix:uid", NOFOLLOW_LINKS).toString().equals(user)) {
      throw new IOException(cache + " is not a folder of this user. Remove it.");
    }
    Files.setPosixFilePermissions(cache, PosixFilePermissions.fromString("rwxr-xr-x"));
    return cache;
  }

  private static String platform() {
    String system = System.getProperty("os.name").startsWith("Mac") ? "darwin" : "linux";
    return system + (System.getProperty("os.arch").equals("aarch64") ? "-arm_64" : "-x86_64");
  }

  private static URL packed() throws IOException {
    String name = "/postgres-" + platform() + ".txz";
    URL packed = PostgresInstallation.class.getResource(name);
    if (packed == null) {
      throw new IOException(name + " is not on the class path. Linux and macOS are supported.");
    }
    return packed;
  }

  private static void unpack(Path home) throws IOException {
    Path archive = home.resolve("postgres.tar");
    try (InputStream packed = packed().openStream()) {
      Files.copy(new XZInputStream(packed), archive);
    }
    Commands.run("tar", "-xf", archive, "-C", home);
    Files.delete(archive);
    Commands.run("chmod", "-R", "a+rX,go-w", home);
  }

  private static void createCluster(Path home) throws IOException {
    try (Daemon scratch = new Daemon("initdb", "QUIT")) {
      Path password = scratch.write("password", UUID.randomUUID().toString());
      Path data = scratch.folder().resolve("data");
      Commands.handOver(scratch.folder());
      Commands.run(
          Commands.unprivileged(
              scratch.folder(),
              home.resolve("bin/initdb"),
              "--pgdata=" + data,
              "--username=" + Postgres.USER,
              "--pwfile=" + password,
              "--auth=scram-sha-256",
              "--encoding=UTF8",
              "--locale=C",
              majorVersion(home) > 10 ? "--wal-segsize=1" : "--no-sync",
              "--no-sync"));
      Commands.run("cp", "-R", data, home.resolve("cluster"));
      Files.copy(password, home.resolve("cluster/password"));
    }
  }

  private static String countFiles(Path home) throws IOException {
    try (Stream<Path> files = Files.walk(home)) {
      return Long.toString(files.count());
    }
  }
}
