package io.cistern.testkit;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * The machine's MariaDB programs, run on a free loopback port with data of their own. Closing it,
 * or the end of the JVM, removes the process and the data. The caller brings the driver.
 */
public final class MariaDb implements AutoCloseable {
  /** The account that may do anything. */
  public static final String USER = "admin";

  private static final List<String> SMALL =
      List.of("--innodb-buffer-pool-size=32M", "--innodb-log-file-size=8M");

  private final Daemon daemon = new Daemon("mariadb", "KILL");
  private final int port = Ports.free();
  private final String password = UUID.randomUUID().toString();
  private final AtomicInteger databases = new AtomicInteger();

  private MariaDb() {}

  /** Starts a server, with more options such as {@code --max-connections=20}. */
  public static MariaDb start(String... options) {
    MariaDb server = new MariaDb();
    try {
      server.install();
      server.restart(options);
      return server;
    } catch (RuntimeException e) {
      server.close();
      throw e;
    }
  }

  private void install() {
    daemon.write(
        "init.sql",
        """
        CREATE OR REPLACE USER %1$s IDENTIFIED BY '%2$s';
        GRANT ALL ON *.* TO %1$s WITH GRANT OPTION;
        """
            .formatted(USER, password));
    Commands.handOver(daemon.folder());
    List<String> command = command("mariadb-install-db");
    command.add("--skip-test-db");
    Commands.run(Commands.unprivileged(daemon.folder(), command.toArray()));
  }

  /** Kills the server if it runs, and starts it with these options on the same port and data. */
  public void restart(String... options) {
    crash();
    Path folder = daemon.folder();
    List<String> command = command("mariadbd");
    command.addAll(List.of("--bind-address=" + Ports.LOOPBACK, "--port=" + port));
    command.addAll(List.of("--socket=" + folder.resolve("socket"), "--skip-name-resolve"));
    command.add("--init-file=" + folder.resolve("init.sql"));
    command.addAll(List.of(options));
    daemon.start(command.toArray());
    daemon.await("MariaDB to take connections", this::answers);
  }

  private List<String> command(String program) {
    Path folder = daemon.folder();
    List<String> command = new ArrayList<>(List.of(find(program), "--no-defaults"));
    command.addAll(List.of("--datadir=" + folder.resolve("data"), "--tmpdir=" + folder));
    command.addAll(SMALL);
    return command;
  }

  private static String find(String program) {
    String folders = System.getenv("PATH") + File.pathSeparator + "/usr/sbin";
    return Stream.of(folders.split(File.pathSeparator, -1))
        .map(folder -> Path.of(folder, program))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(
            () -> new IllegalStateException(program + " is missing: install mariadb-server"))
        .toString();
  }

  private boolean answers() {
    try (Connection connection = connect("")) {
      return connection.isValid(0);
    } catch (SQLException notYet) {
      return false;
    }
  }

  /** Ends the process at once, so that the next start recovers from its log. */
  public void crash() {
    daemon.stop("KILL");
  }

  /** Returns the port, which restarts keep. */
  public int port() {
    return port;
  }

  /** Returns the password of {@link #USER}. */
  public String password() {
    return password;
  }

  /** Returns a database's JDBC URL, without credentials. */
  public String url(String database) {
    return url(port, database);
  }

  /**
   * Returns the URL through a relay's port. It turns off TLS, which driver 4 asks for by default.
   */
  public static String url(int port, String database) {
    return "jdbc:mariadb://" + Ports.LOOPBACK + ":" + port + "/" + database + "?sslMode=disable";
  }

  /** Connects as {@link #USER}; to no database if the name is empty. */
  public Connection connect(String database) throws SQLException {
    return DriverManager.getConnection(url(database), USER, password);
  }

  /** Creates a database under a name not used before, and returns the name. */
  public String createDatabase() throws SQLException {
    String name = "db" + databases.incrementAndGet();
    try (Connection connection = connect("")) {
      Sql.execute(connection, "CREATE DATABASE " + name);
    }
    return name;
  }

  @Override
  public void close() {
    crash();
    daemon.close();
  }
}
