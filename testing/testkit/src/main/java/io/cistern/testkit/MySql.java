package io.cistern.testkit;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The MySQL that {@code .ci/install-mysql} installs, or the one under {@code -Dmysql.home}. */
public final class MySql extends MySqlFamilyServer {
  /** An account with the same password, and only the rights that an application needs. */
  public static final String APPLICATION = "app";

  /** Tests kill the process, never the machine, so nothing need reach the disk. */
  private static final List<String> SMALL =
      List.of(
          "--innodb-buffer-pool-size=32M",
          "--innodb-redo-log-capacity=8M",
          "--innodb-doublewrite=off",
          "--innodb-flush-method=nosync",
          "--innodb-use-native-aio=off",
          "--sync-binlog=0");

  private final Path program;

  private MySql(Path program) {
    super("mysql");
    this.program = program;
  }

  /** Starts a server, with more options such as {@code --max-connections=20}. */
  public static MySql start(String... options) {
    MySql server = new MySql(find());
    server.installAndStart(options);
    return server;
  }

  private static Path find() {
    String chosen = System.getProperty("mysql.home");
    Path home;
    try {
      home = chosen == null ? PostgresInstallation.ownCache().resolve("mysql") : Path.of(chosen);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Path program = home.resolve("bin/mysqld");
    if (!Files.isExecutable(program)) {
      throw new IllegalStateException(
          program + " is missing: run .ci/install-mysql, or name MySQL 8's folder in -Dmysql.home");
    }
    return program;
  }

  @Override
  void install() {
    daemon.write(
        "init.sql",
        """
        CREATE USER IF NOT EXISTS %1$s IDENTIFIED BY '%3$s', %2$s IDENTIFIED BY '%3$s';
        GRANT ALL ON *.* TO %1$s WITH GRANT OPTION;
        GRANT ALL ON `db%%`.* TO %2$s;
        GRANT XA_RECOVER_ADMIN ON *.* TO %2$s;
        """
            .formatted(USER, APPLICATION, password()));
    Commands.handOver(daemon.folder());
    List<String> command = serverCommand();
    command.add("--initialize");
    Commands.run(Commands.unprivileged(daemon.folder(), command.toArray()));
  }

  @Override
  List<String> serverCommand() {
    List<String> command = new ArrayList<>(List.of(program.toString(), "--no-defaults"));
    command.add("--datadir=" + daemon.folder().resolve("data"));
    command.addAll(List.of("--tmpdir=" + daemon.folder(), "--loose-mysqlx=off"));
    command.addAll(SMALL);
    return command;
  }

  /** It turns off TLS, so that a relay can read the statements. */
  @Override
  public String url(int port, String database) {
    return "jdbc:mysql://%s:%d/%s?sslMode=DISABLED&allowPublicKeyRetrieval=true"
        .formatted(Ports.LOOPBACK, port, database);
  }
}
