package io.cistern.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The installed PgBouncer in front of every database of a {@link Postgres}, on a free loopback
 * port. In transaction mode, versions before 1.21 need the driver's {@code prepareThreshold=0}.
 */
public final class PgBouncer implements AutoCloseable {
  /** PgBouncer's {@code pool_mode}. */
  public enum Mode {
    SESSION,
    TRANSACTION
  }

  private final Daemon daemon = new Daemon("pgbouncer", "KILL");
  private final int port = Ports.free();
  private final Postgres postgres;

  private final int serverPort;

  private PgBouncer(Postgres postgres, int serverPort) {
    this.serverPort = serverPort;
    this.postgres = postgres;
  }

  /** Starts it for the superuser alone. */
  public static PgBouncer start(Postgres postgres, Mode mode) {
    return start(postgres, mode, Map.of(), Map.of());
  }

  /**
   * Starts it.
   *
   * @param passwords the roles that may log in besides the superuser, each with its password
   * @param settings replacements for, or additions to, the lines of {@link #configuration()}
   */
  public static PgBouncer start(
      Postgres postgres, Mode mode, Map<String, String> passwords, Map<String, String> settings) {
    return start(postgres, mode, passwords, settings, postgres.port());
  }

  /** Starts it on another way to the server, such as a relay's port. */
  public static PgBouncer start(
      Postgres postgres,
      Mode mode,
      Map<String, String> passwords,
      Map<String, String> settings,
      int serverPort) {
    PgBouncer bouncer = new PgBouncer(postgres, serverPort);
    try {
      bouncer.writeUsers(passwords);
      bouncer.launch(mode, settings);
      return bouncer;
    } catch (RuntimeException e) {
      bouncer.close();
      throw e;
    }
  }

  /** Returns the manual's pgbouncer.ini. A start changes its ports, mode and auth_file's folder. */
  public static String configuration() {
    try (InputStream file = PgBouncer.class.getResourceAsStream("pgbouncer.ini")) {
      return new String(Objects.requireNonNull(file).readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the port that clients connect to. */
  public int port() {
    return port;
  }

  /** Returns a database's JDBC URL, without credentials or parameters. */
  public String url(String database) {
    return Postgres.url(port, database);
  }

  /** Connects as the superuser, with no server-side prepared statements. */
  public Connection connect(String database) throws SQLException {
    return Postgres.open(url(database) + "?prepareThreshold=0", Postgres.USER, postgres.password());
  }

  /** Returns all that it has logged. */
  public String log() {
    return daemon.log();
  }

  @Override
  public void close() {
    daemon.close();
  }

  private void writeUsers(Map<String, String> passwords) {
    Map<String, String> all = new HashMap<>(passwords);
    all.put(Postgres.USER, postgres.password());
    StringBuilder lines = new StringBuilder();
    all.forEach(
        (user, password) ->
            lines.append(Sql.identifier(user) + " " + Sql.identifier(password) + "\n"));
    daemon.write("userlist.txt", lines.toString());
  }

  private void launch(Mode mode, Map<String, String> extraSettings) {
    Map<String, String> settings = new HashMap<>(extraSettings);
    settings.put("*", "host=" + Ports.LOOPBACK + " port=" + serverPort);
    settings.put("listen_port", Integer.toString(port));
    settings.put("pool_mode", mode.name().toLowerCase(Locale.ROOT));
    settings.put("auth_file", daemon.folder().resolve("userlist.txt").toString());
    String text = configuration();
    for (Map.Entry<String, String> setting : settings.entrySet()) {
      String line = setting.getKey() + " = " + setting.getValue();
      Matcher old =
          Pattern.compile("(?m)^" + Pattern.quote(setting.getKey()) + " =.*").matcher(text);
      text = old.find() ? old.replaceFirst(Matcher.quoteReplacement(line)) : text + line + "\n";
    }
    daemon.start(program(), daemon.write("pgbouncer.ini", text));
    daemon.await("PgBouncer to start", () -> log().contains("process up"));
  }

  private static Path program() {
    String folders = System.getenv("PATH") + File.pathSeparator + "/usr/sbin";
    return Stream.of(folders.split(File.pathSeparator, -1))
        .map(folder -> Path.of(folder, "pgbouncer"))
        .filter(Files::isExecutable)
        .findFirst()
        .orElseThrow(() -> new IllegalStateException("Install the pgbouncer package first"));
  }
}
