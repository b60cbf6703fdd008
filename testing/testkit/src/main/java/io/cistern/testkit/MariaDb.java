package io.cistern.testkit;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The machine's MariaDB programs. */
public final class MariaDb extends MySqlFamilyServer {
  private static final List<String> SMALL =
      List.of("--innodb-buffer-pool-size=32M", "--innodb-log-file-size=8M");

  private MariaDb() {
    super("mariadb");
  }

  /** Starts a server, with more options such as {@code --max-connections=20}. */
  public static MariaDb start(String... options) {
    MariaDb server = new MariaDb();
    server.installAndStart(options);
    return server;
  }

  @Override
  void install() {
    daemon.write(
        "init.sql",
        """
        CREATE OR REPLACE USER %1$s IDENTIFIED BY '%2$s';
        GRANT ALL ON *.* TO %1$s WITH GRANT OPTION;
        """
            .formatted(USER, password()));
    Commands.handOver(daemon.folder());
    List<String> command = command("mariadb-install-db");
    command.add("--skip-test-db");
    Commands.run(Commands.unprivileged(daemon.folder(), command.toArray()));
  }

  @Override
  List<String> serverCommand() {
    return command("mariadbd");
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

  /** It turns off TLS, which driver 4 asks for by default. */
  @Override
  public String url(int port, String database) {
    return "jdbc:mariadb://" + Ports.LOOPBACK + ":" + port + "/" + database + "?sslMode=disable";
  }
}
