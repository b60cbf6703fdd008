package io.cistern.bench;

import io.cistern.bench.load.Jit;
import io.cistern.bench.pools.Login;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import io.cistern.testkit.server.ServerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.postgresql.Driver;
import org.postgresql.xa.PGXADataSource;

/** A server with two databases, each behind Cistern and behind the server's own XA data source. */
final class BenchServer implements AutoCloseable {
  static final int THREADS = 8;
  private static final int POOL_SIZE = 16;
  private static final int STATEMENT_CACHE = 32;
  private static final Path DRIVER = ProjectFiles.locationOf(Driver.class);

  final Server server;
  private final Postgres postgres;
  private final List<String> databases;

  /** A profiler writes its file as the JVM exits, which a halt would skip. */
  private final boolean mayBeRecording;

  BenchServer(ServerKind kind, Postgres postgres, List<String> jvmOptions) throws IOException {
    this.postgres = postgres;
    mayBeRecording = !jvmOptions.isEmpty();
    databases = List.of(newDatabase(postgres), newDatabase(postgres));
    ServerOptions options =
        kind.options().fullSpeed().jvmOption("-Xms1g").jvmOption(Jit.KEEP_QUEUE);
    jvmOptions.forEach(options::jvmOption);
    server = (kind.isPayara() ? options.driver(DRIVER) : options).start();
    try {
      configure();
    } catch (IOException | RuntimeException e) {
      server.close();
      throw e;
    }
  }

  ServerKind kind() {
    return server.kind();
  }

  /** A pool that is fast because it loses half of a transfer must not get a figure. */
  void checkBalance() {
    long total = 0;
    for (String database : databases) {
      total += postgres.number(database, "select sum(cents) from account");
    }
    if (total != 0) {
      throw new IllegalStateException("The transfers left the accounts out by " + total);
    }
  }

  @Override
  public void close() {
    try (server) {
      if (mayBeRecording) {
        server.stop();
      }
    }
  }

  private static String newDatabase(Postgres postgres) {
    String database = postgres.createDatabase();
    postgres.execute(
        database,
        "create table account (id int primary key, cents bigint not null) with (fillfactor = 10)",
        "insert into account select n, 0 from generate_series(1, " + THREADS + ") n");
    return database;
  }

  private void configure() throws IOException {
    Login first = Login.of(postgres, databases.get(0));
    Login second = Login.of(postgres, databases.get(1));
    server.installAdapter();
    if (kind().isPayara()) {
      addPayaraPool("own-a", first);
      addPayaraPool("own-b", second);
    } else {
      server.deploy(DRIVER);
      addWildFlyPool("own-a", first);
      addWildFlyPool("own-b", second);
    }
    server.addPools(cistern("cistern-a", first), cistern("cistern-b", second));
    server.deploy(war());
  }

  private static PoolRecipe cistern(String name, Login login) {
    return PoolRecipe.of(name, login.url(), login.user(), login.password())
        .set("maxPoolSize", POOL_SIZE);
  }

  private void addPayaraPool(String name, Login login) {
    server.admin(
        ("create-jdbc-connection-pool --restype javax.sql.XADataSource --datasourceclassname %s"
                + " --steadypoolsize %d --maxpoolsize %<d --statementcachesize %d %s")
            .formatted(PGXADataSource.class.getName(), POOL_SIZE, STATEMENT_CACHE, name));
    String set = "set resources.jdbc-connection-pool." + name + ".property.";
    server.admin(set + "URL=" + login.url());
    server.admin(set + "user=" + login.user());
    server.admin(set + "password=" + login.password());
    server.admin("create-jdbc-resource --connectionpoolid " + name + " jdbc/" + name);
  }

  private void addWildFlyPool(String name, Login login) {
    server.admin(
        ("xa-data-source add --name=%s --jndi-name=java:/jdbc/%<s --driver-name=%s"
                + " --xa-datasource-class=%s --min-pool-size=%d --max-pool-size=%<d"
                + " --pool-prefill=true --prepared-statements-cache-size=%d"
                + " --user-name=%s --password=%s --xa-datasource-properties={URL=>\"%s\"}")
            .formatted(
                name,
                DRIVER.getFileName(),
                PGXADataSource.class.getName(),
                POOL_SIZE,
                STATEMENT_CACHE,
                login.user(),
                login.password(),
                login.url()));
  }

  private Path war() throws IOException {
    Path classes = ProjectFiles.locationOf(BenchServer.class);
    Path war = server.directory().resolve("bench.war");
    try (ZipOutputStream out = new ZipOutputStream(Files.newOutputStream(war));
        Stream<Path> servlet = Files.list(classes.resolve("io/cistern/bench/war"))) {
      Stream<Path> shared =
          Stream.of("Jit", "Queries")
              .map(name -> classes.resolve("io/cistern/bench/load/" + name + ".class"));
      for (Path file : Stream.concat(servlet, shared).toList()) {
        out.putNextEntry(new ZipEntry("WEB-INF/classes/" + classes.relativize(file)));
        Files.copy(file, out);
      }
    }
    return war;
  }
}
