package io.cistern.testkit;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * MySQL or MariaDB, run on a free loopback port with data of its own. Closing it, or the end of the
 * JVM, removes the process and the data. The caller brings the driver.
 */
public abstract class MySqlFamilyServer implements AutoCloseable {
  /** The account that may do anything. */
  public static final String USER = "admin";

  final Daemon daemon;
  private final int port = Ports.free();
  private final String password = UUID.randomUUID().toString();
  private final AtomicInteger databases = new AtomicInteger();

  MySqlFamilyServer(String name) {
    daemon = new Daemon(name, "KILL");
  }

  /** Makes the data, and writes the {@code init.sql} that every start runs. */
  abstract void install();

  /** Returns the program and the options of its kind, in a list that can grow. */
  abstract List<String> serverCommand();

  final void installAndStart(String... options) {
    try {
      install();
      restart(options);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Kills the server if it runs, and starts it with these options on the same port and data. */
  public void restart(String... options) {
    crash();
    Path folder = daemon.folder();
    List<String> command = serverCommand();
    command.addAll(List.of("--bind-address=" + Ports.LOOPBACK, "--port=" + port));
    command.addAll(List.of("--socket=" + folder.resolve("socket"), "--skip-name-resolve"));
    command.add("--init-file=" + folder.resolve("init.sql"));
    command.addAll(List.of(options));
    daemon.start(command.toArray());
    daemon.await("the database to take connections", this::answers);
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

  /** Returns the URL through a relay's port. */
  public abstract String url(int relayPort, String database);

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
