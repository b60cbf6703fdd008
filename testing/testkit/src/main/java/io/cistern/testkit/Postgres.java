package io.cistern.testkit;

import static io.cistern.testkit.Sql.identifier;
import static io.cistern.testkit.Sql.literal;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import org.postgresql.Driver;

/**
 * A real PostgreSQL 17 on a free loopback port, with SCRAM passwords and prepared transactions.
 * Closing it, or the end of the JVM, removes its processes and its data.
 *
 * <p>The query helpers use a new superuser connection each, and throw unchecked exceptions.
 */
public final class Postgres implements AutoCloseable {
  /** The superuser, and the name of the database that always exists. */
  public static final String USER = "postgres";

  private static final String HELPER_NAME = "cistern-testkit";
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "listen_addresses", Ports.LOOPBACK,
          "unix_socket_directories", "",
          "max_connections", "200",
          "max_prepared_transactions", "200",
          "fsync", "off",
          "shared_buffers", "32MB",
          "max_wal_size", "256MB",
          "wal_keep_size", "64MB",
          "dynamic_shared_memory_type", "mmap",
          "timezone", "UTC");

  /** The settings that older versions lack. */
  private static final Map<String, Integer> SINCE =
      Map.of("wal_keep_size", 13, "scram_iterations", 16);

  private static @Nullable Postgres shared;

  private final PostgresInstallation installation = PostgresInstallation.get();
  private final Daemon daemon = new Daemon("postgres", "QUIT");
  private final Path data = daemon.folder().resolve("data");
  private final int port;
  private final Map<String, String> settings = new LinkedHashMap<>(DEFAULTS);
  private final AtomicInteger databases = new AtomicInteger();

  private String primaryAddress = "";

  private Postgres(Path cluster, Map<String, String> extraSettings) {
    this(cluster, extraSettings, Ports.free());
  }

  private Postgres(Path cluster, Map<String, String> extraSettings, int port) {
    this.port = port;
    settings.put("password_encryption", "scram-sha-256"); // The default from 14 on.
    settings.putAll(extraSettings);
    SINCE.forEach(
        (name, version) -> {
          if (installation.majorVersion() < version) {
            settings.remove(name);
          }
        });
    settings.put("port", Integer.toString(port));
    Commands.run("cp", "-R", cluster, data);
  }

  /** Starts a server of the caller's own. */
  public static Postgres start() {
    return start(Map.of());
  }

  /** Starts a server with more lines in its postgresql.conf, such as {@code fsync=on}. */
  public static Postgres start(Map<String, String> settings) {
    return new Postgres(PostgresInstallation.get().emptyCluster(), settings).firstStart();
  }

  /**
   * Returns the server that the whole JVM shares. Work in a database of your own, and never stop or
   * reconfigure it. Its logins use few SCRAM iterations, so do not time them.
   */
  public static synchronized Postgres shared() {
    if (shared == null) {
      shared = start(Map.of("scram_iterations", "16"));
      shared.setPassword(USER, shared.password());
    }
    return shared;
  }

  /** Returns the port, which restarts keep. */
  public int port() {
    return port;
  }

  /** Returns {@link #USER}. */
  public String user() {
    return USER;
  }

  /** Returns the superuser's password. */
  public String password() {
    return installation.password();
  }

  /** Returns a database's JDBC URL, without credentials or parameters. */
  public String url(String database) {
    return url(port, database);
  }

  static String url(int port, String database) {
    return "jdbc:postgresql://" + Ports.LOOPBACK + ":" + port + "/" + database;
  }

  /** Connects as the superuser. */
  public Connection connect(String database) throws SQLException {
    return connect(database, USER, password());
  }

  /** Connects as a role. */
  public Connection connect(String database, String user, String password) throws SQLException {
    return open(url(database), user, password);
  }

  static Connection open(String url, String user, String password) throws SQLException {
    Properties login = new Properties();
    login.setProperty("user", user);
    login.setProperty("password", password);
    login.setProperty("ApplicationName", HELPER_NAME);
    Connection connection = new Driver().connect(url, login);
    if (connection == null) {
      throw new SQLException("Not a PostgreSQL URL: " + url);
    }
    return connection;
  }

  /** Creates a database under a name not used before, and returns the name. */
  public String createDatabase() {
    return createDatabase("db" + databases.incrementAndGet());
  }

  /** Creates a database and returns its name. */
  public String createDatabase(String name) {
    execute(USER, "create database " + identifier(name));
    return name;
  }

  /** Creates a role that may log in and has no other rights. */
  public void createRole(String name, String password) {
    execute(USER, "create role " + identifier(name) + " login password " + literal(password));
  }

  /** Lets a role log in with any password, and every other one as before. */
  public void trust(String role) {
    daemon.write(
        "data/pg_hba.conf",
        "host all %s samehost trust\nhost all,replication all samehost scram-sha-256\n"
            .formatted(identifier(role)));
    set("port", Integer.toString(port));
  }

  /** Changes a role's password. */
  public void setPassword(String role, String password) {
    execute(USER, "alter role " + identifier(role) + " password " + literal(password));
  }

  /** Runs each statement in turn. */
  public void execute(String database, String... statements) {
    try (Connection connection = connect(database)) {
      Sql.execute(connection, statements);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Returns the first column of every row. */
  public List<String> strings(String database, String query) {
    try (Connection connection = connect(database)) {
      return Sql.strings(connection, query);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Returns the first column of the only row. */
  public String string(String database, String query) {
    try (Connection connection = connect(database)) {
      return Sql.string(connection, query);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Returns the first column of the only row as a number. */
  public long number(String database, String query) {
    return Long.parseLong(string(database, query));
  }

  /** Counts a database's sessions, except those that this class opened. */
  public long sessions(String database) {
    return number(USER, "select count(*)" + sessionsOf(database));
  }

  /** Terminates those sessions, waits until they are gone, and returns their number. */
  public int terminateBackends(String database) {
    List<String> pids = strings(USER, "select pid" + sessionsOf(database));
    terminate(String.join(",", pids));
    return pids.size();
  }

  /** Terminates one session and waits until it is gone. */
  public void terminateBackend(long pid) {
    terminate(Long.toString(pid));
  }

  private void terminate(String pids) {
    String rows = " from pg_stat_activity where pid = any('{" + pids + "}')";
    execute(USER, "select pg_terminate_backend(pid)" + rows);
    daemon.await("backends to end", () -> number(USER, "select count(*)" + rows) == 0);
  }

  private static String sessionsOf(String database) {
    return " from pg_stat_activity where backend_type = 'client backend' and datname = %s and application_name <> %s"
        .formatted(literal(database), literal(HELPER_NAME));
  }

  /** Changes a setting that needs no restart, and waits until the server has read it. */
  public void set(String name, String value) {
    String loadTime = "select pg_conf_load_time()";
    String before = string(USER, loadTime);
    settings.put(name, value);
    writeSettings();
    execute(USER, "select pg_reload_conf()");
    daemon.await("the reload", () -> !string(USER, loadTime).equals(before));
  }

  /** Shuts down in order, ending every session. The data stays. */
  public void stop() {
    daemon.stop("INT");
  }

  /** Ends every process at once, with no checkpoint, so that the next start recovers from WAL. */
  public void crash() {
    daemon.stop("QUIT");
  }

  /** Stops the server if it runs, and starts it on the same port with the same data. */
  public void restart() {
    stop();
    writeSettings();
    daemon.start(installation.server(), "-D", data);
    daemon.await("PostgreSQL to start", this::acceptsLogins);
  }

  /** Tells whether the server's main process is alive. */
  public boolean isRunning() {
    return daemon.isRunning();
  }

  /** Returns all that the server has logged. */
  public String log() {
    return daemon.log();
  }

  /** Starts an asynchronous streaming standby. This server restarts, to be copied at rest. */
  public Postgres startStandby() {
    Postgres standby = copy(Ports.free());
    standby.settings.remove("synchronous_standby_names");
    standby.settings.put(
        "primary_conninfo",
        "host=%s port=%d user=%s password=%s application_name=standby%d"
            .formatted(Ports.LOOPBACK, port, USER, password(), standby.port));
    standby.settings.put("wal_retrieve_retry_interval", "100ms");
    standby.daemon.write("data/standby.signal", "");
    standby.firstStart();
    awaitReplication(standby, "state = 'streaming'");
    return standby;
  }

  /** Starts a standby that must have applied each commit and prepare before this server answers. */
  public Postgres startSynchronousStandby() {
    Postgres standby = startStandby();
    set("synchronous_commit", "remote_apply");
    set("synchronous_standby_names", "standby" + standby.port);
    awaitReplication(standby, "sync_state = 'sync'");
    return standby;
  }

  /** Has this standby leave its primary, whose commits then wait if it is a synchronous one. */
  public void cutReplication() {
    primaryAddress = Objects.requireNonNull(settings.get("primary_conninfo"));
    set("primary_conninfo", "");
    daemon.await(
        "the receiver to end",
        () -> number(USER, "select count(*) from pg_stat_wal_receiver") == 0);
  }

  /** Undoes {@link #cutReplication}. */
  public void resumeReplication() {
    set("primary_conninfo", primaryAddress);
  }

  /** Counts the commits and prepares that wait for a synchronous standby. */
  public long standbyWaits() {
    return number(USER, "select count(*) from pg_stat_activity where wait_event = 'SyncRep'");
  }

  /** Copies this server at rest. The copy has the same port, and is started by {@link #restart}. */
  public Postgres backUp() {
    return copy(port);
  }

  /** Starts a copy on a port of its own. This server restarts, to be copied at rest. */
  public Postgres startCopy() {
    return copy(Ports.free()).firstStart();
  }

  private Postgres copy(int itsPort) {
    stop();
    Postgres copy = new Postgres(data, settings, itsPort);
    restart();
    copy.databases.set(databases.get());
    return copy;
  }

  /** Waits until a standby has applied all that this server has committed. */
  public void awaitReplayOn(Postgres standby) {
    String position = literal(string(USER, "select pg_current_wal_flush_lsn()"));
    String query = "select pg_last_wal_replay_lsn() >= " + position;
    standby.daemon.await("replay", () -> standby.string(USER, query).equals("t"));
  }

  /** Makes this standby a primary, and returns once it takes writes. */
  public void promote() {
    execute(USER, "select pg_promote(false)");
    daemon.await("promotion", () -> string(USER, "select pg_is_in_recovery()").equals("f"));
  }

  /**
   * Restarts with TLS and a new self-signed certificate, valid for 127.0.0.1 alone.
   *
   * @return the certificate's PEM file, for the driver's {@code sslrootcert}
   */
  public Path enableTls() {
    SelfSignedCertificate certificate = SelfSignedCertificate.create(Ports.LOOPBACK);
    Commands.run("chmod", "600", daemon.write("data/server.key", certificate.keyPem()));
    Path file = daemon.write("data/server.crt", certificate.certificatePem());
    settings.put("ssl", "on");
    restart();
    return file;
  }

  /** Ends the server and deletes its data. Does nothing to the shared server. */
  @Override
  public void close() {
    synchronized (Postgres.class) {
      if (this == shared) {
        return;
      }
    }
    daemon.close();
  }

  private Postgres firstStart() {
    try {
      restart();
      return this;
    } catch (RuntimeException e) {
      daemon.close();
      throw e;
    }
  }

  private void awaitReplication(Postgres standby, String condition) {
    String query =
        "select count(*) from pg_stat_replication where application_name = 'standby%d' and %s"
            .formatted(standby.port, condition);
    standby.daemon.await("replication with " + condition, () -> number(USER, query) == 1);
  }

  private void writeSettings() {
    StringBuilder lines = new StringBuilder();
    settings.forEach(
        (name, value) -> lines.append("%s = '%s'\n".formatted(name, value.replace("'", "''"))));
    daemon.write("data/postgresql.conf", lines.toString());
  }

  private boolean acceptsLogins() {
    try (Connection connection = connect(USER)) {
      return connection.isValid(0);
    } catch (SQLException notYet) {
      return false;
    }
  }
}
