package io.cistern.testkit.demo;

import static io.cistern.testkit.demo.BankDatabases.ALICE;
import static io.cistern.testkit.demo.BankDatabases.BOB;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.OWNER;
import static io.cistern.testkit.demo.BankDatabases.SAVINGS;

import io.cistern.testkit.server.Cli;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.PoolRecipe.Transactions;
import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerOptions;
import io.cistern.testkit.server.WildFly;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** Puts cistern.rar, the pools and the bank on a server. */
public final class BankSetup {
  /** A way from a server that has never run to one that has the pools. */
  public interface Route {
    void startWith(Server server, List<PoolRecipe> pools);
  }

  private final BankDatabases databases;
  private final UnaryOperator<String> urls;
  private final Map<String, String> settings = new LinkedHashMap<>();
  private Consumer<String> progress = step -> {};
  private Route route = BankSetup::byRecipes;

  /** The function gives the JDBC URL by which the server reaches a database. */
  public BankSetup(BankDatabases databases, UnaryOperator<String> urls) {
    this.databases = databases;
    this.urls = urls;
    set("unmappedCaller", "refuse");
    set("connectionTimeout", "10s");
    set("leakDetectionThreshold", "10s");
    set("sqlStatistics", "true");
    set("leakReclaimAfter", "30s");
  }

  /** Changes one of Cistern's settings for both pools. */
  public BankSetup set(String setting, String value) {
    settings.put(setting, value);
    return this;
  }

  /** The default is the shipped recipes, which start no JVM. */
  public BankSetup route(Route chosen) {
    route = chosen;
    return this;
  }

  public BankSetup throughCli() {
    return route(this::byCli);
  }

  /** Names who is told of each step as it begins. */
  public BankSetup progress(Consumer<String> listener) {
    progress = listener;
    return this;
  }

  /** Starts a server that has the bank at {@code /bank}, with the demo's buttons. */
  public Server start(ServerOptions options) throws IOException {
    Server server = prepare(options);
    try {
      progress.accept("Deploying the bank");
      server.deploy(war());
      return server;
    } catch (RuntimeException e) {
      throw giveUp(server, e);
    }
  }

  /** Starts a server that has all but the bank's WAR. */
  public Server prepare(ServerOptions options) throws IOException {
    Server server = options.systemProperty("bank.demo", "true").create();
    try {
      Path identities = writeIdentityMap(server.directory());
      route.startWith(
          server,
          List.of(
              mapped("checking", CHECKING, identities),
              mapped("savings", SAVINGS, identities),
              pool("unpooled", CHECKING)
                  .transactions(Transactions.NoTransaction)
                  .set("minIdle", 0)
                  .set("maxIdle", 0)));
      return server;
    } catch (IOException | RuntimeException e) {
      throw giveUp(server, e);
    }
  }

  /** Starts the server, and switches on what the bank needs besides its pools. */
  public static void startBare(Server server) {
    server.start();
    if (!server.kind().isPayara()) {
      // The bank brings its own logins, and standalone.xml has no MicroProfile Health.
      server.admin(
          "/subsystem=undertow/application-security-domain=other"
              + ":write-attribute(name=integrated-jaspi, value=false)");
      server.admin("/extension=org.wildfly.extension.microprofile.health-smallrye:add");
      server.admin("/subsystem=microprofile-health-smallrye:add(security-enabled=false)");
    }
  }

  private static void byRecipes(Server server, List<PoolRecipe> pools) {
    startBare(server);
    server.installAdapter();
    server.addPools(pools.toArray(PoolRecipe[]::new));
  }

  private void byCli(Server server, List<PoolRecipe> pools) {
    boolean micro = server.kind().isMicro();
    if (!micro) {
      startBare(server);
    }
    progress.accept("Adding the pools with cistern-cli.jar");
    pools.forEach(pool -> Cli.of(server).add(pool, "--node", "cistern").orThrow());
    if (micro) {
      progress.accept("Starting the server on those commands");
      startBare(server);
    } else if (server instanceof WildFly wildFly) {
      wildFly.reload();
    }
  }

  private static IllegalStateException giveUp(Server server, Exception cause) throws IOException {
    try (server) {
      Path folder = Files.createDirectories(ProjectFiles.root().resolve("target"));
      if (Files.notExists(server.logFile())) {
        return new IllegalStateException(cause.getMessage(), cause);
      }
      Path log =
          Files.writeString(folder.resolve(server.kind().id() + "-failed.log"), server.log());
      return new IllegalStateException(cause.getMessage() + "\nThe server's log: " + log, cause);
    }
  }

  /** Returns the packaged bank. */
  public static Path war() {
    return ProjectFiles.root().resolve("sample-war/target/bank.war");
  }

  private PoolRecipe mapped(String name, String database, Path identities) {
    PoolRecipe pool = pool(name, database).set("identityMap", identities);
    settings.forEach(pool::set);
    return pool;
  }

  private PoolRecipe pool(String name, String database) {
    return PoolRecipe.of(name, urls.apply(database), OWNER, databases.password(OWNER));
  }

  private Path writeIdentityMap(Path folder) throws IOException {
    Path file =
        Files.createFile(
            folder.resolve("identities.map"),
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
    return Files.writeString(
        file, entry("alice", ALICE) + entry("bob", BOB) + entry("operator", OWNER));
  }

  private String entry(String caller, String role) {
    return "%s %s password=%s\n".formatted(caller, role, databases.password(role));
  }
}
