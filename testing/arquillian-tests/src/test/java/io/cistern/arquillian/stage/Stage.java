package io.cistern.arquillian.stage;

import static io.cistern.testkit.server.PoolRecipe.Transactions.LocalTransaction;
import static io.cistern.testkit.server.PoolRecipe.Transactions.NoTransaction;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.app.Tenant;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.LauncherContainer;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.Map;
import org.hsqldb.jdbc.JDBCDriver;
import org.jboss.arquillian.container.spi.client.container.DeployableContainer;
import org.jboss.arquillian.core.spi.LoadableExtension;

/** The databases and the one server that the whole suite shares. */
public final class Stage extends LauncherContainer {
  /** Makes the stage Arquillian's container. */
  public static final class Extension implements LoadableExtension {
    @Override
    public void register(ExtensionBuilder builder) {
      builder.service(DeployableContainer.class, Stage.class);
    }
  }

  public static final ServerKind KIND =
      ServerKind.of(System.getProperty("cistern.server", ServerKind.PAYARA_MICRO_6.id()));

  private static final String NOTES = "create table note (id text primary key)";
  private static Stage current;

  private Postgres postgres;
  private Postgres replica;
  private Postgres unprepared;
  private Relay crowdRelay;
  private Relay steeredRelay;
  private Relay smallRelay;
  private Server server;

  public static Server server() {
    return current.server;
  }

  public static Postgres postgres() {
    return current.postgres;
  }

  /** The relay in front of {@link Pool#CROWD}. */
  public static Relay crowdRelay() {
    return current.crowdRelay;
  }

  /** The relay in front of {@link Pool#STEERED}. */
  public static Relay steeredRelay() {
    return current.steeredRelay;
  }

  /** The relay in front of {@link Pool#SMALL}. */
  public static Relay smallRelay() {
    return current.smallRelay;
  }

  @Override
  protected Server launch() {
    current = this;
    startDatabases();
    server =
        KIND.options()
            .driver(ProjectFiles.locationOf(JDBCDriver.class))
            .systemProperty(Database.URL_PREFIX, postgres.url(""))
            .systemProperty(Database.SUPERUSER_PASSWORD, postgres.password())
            // The driver's cleaner thread would outlive its last connection by half a minute.
            .systemProperty("pgjdbc.config.cleanup.thread.ttl", "1000")
            // Lets one collection show which class loaders are really held.
            .jvmOption("-XX:SoftRefLRUPolicyMSPerMB=0")
            .start();
    server.installAdapter();
    Identities.create();
    server.addPools(Arrays.stream(Pool.values()).map(this::recipe).toArray(PoolRecipe[]::new));
    Identities.configureSignOn();
    return server;
  }

  @Override
  public void stop() {
    try (Postgres a = postgres;
        Postgres b = replica;
        Postgres c = unprepared;
        Relay d = crowdRelay;
        Relay e = steeredRelay;
        Relay f = smallRelay) {
      Path kept = Path.of("target", KIND.id() + ".log");
      Files.copy(server.logFile(), kept, StandardCopyOption.REPLACE_EXISTING);
      super.stop();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void startDatabases() {
    postgres = Postgres.start(Map.of("scram_iterations", "16"));
    postgres.createRole(Database.USER, Database.PASSWORD);
    for (Database database : Database.values()) {
      postgres.execute(
          postgres.createDatabase(database.databaseName()),
          NOTES,
          "create table deferred (id text unique deferrable initially deferred)",
          "grant all on note, deferred to public",
          "grant all on schema public to public",
          "grant create on database " + database.databaseName() + " to " + Database.USER);
    }
    replica = postgres.startStandby();
    unprepared = Postgres.start(Map.of("max_prepared_transactions", "0"));
    unprepared.execute(Postgres.USER, NOTES);
    crowdRelay = Relay.to(postgres);
    steeredRelay = Relay.to(postgres);
    smallRelay = Relay.to(postgres);
  }

  private PoolRecipe recipe(Pool pool) {
    String a = postgres.url("a");
    return switch (pool) {
      case A, SIGNON -> at(pool, a);
      case B -> at(pool, postgres.url("b"));
      // The driver would send the text of COMMIT only once, and a test has the relay wait for it.
      case SMALL ->
          at(pool, smallRelay.url("a") + "?prepareThreshold=0")
              .set("maxPoolSize", 2)
              .set("isolation", "repeatable-read");
      case LOCAL -> at(pool, a).transactions(LocalTransaction);
      case UNENLISTED -> at(pool, a).transactions(NoTransaction);
      case UNPREPARED ->
          PoolRecipe.of(
              pool.poolName(), unprepared.url("postgres"), Postgres.USER, unprepared.password());
      case MULTIPLEXED -> at(pool, a).set("maxPoolSize", 2).set("poolMode", "transaction");
      case REPLICATED -> at(pool, a).set("replicaUrl", replica.url("a"));
      case HSQLDB -> at(pool, "jdbc:hsqldb:mem:suite").transactions(LocalTransaction);
      case DRIVERLESS -> at(pool, "jdbc:mariadb://127.0.0.1/a").transactions(NoTransaction);
      case MAPPED, FORWARDED_STRICTLY -> refusingUnmapped(at(pool, a));
      case TENANTS -> at(pool, a).set("contextProviderClass", Tenant.class.getName());
      case LENIENT, FORWARDED -> at(pool, a).set("identityMap", Identities.mapFile());
      // Tests count these two's sockets, and an XA pool may open one past its cap for recovery.
      case CROWD -> refusingUnmapped(at(pool, crowdRelay.url("a"))).transactions(LocalTransaction);
      case STEERED ->
          at(pool, steeredRelay.url("a")).set("maxPoolSize", 3).transactions(LocalTransaction);
    };
  }

  private static PoolRecipe refusingUnmapped(PoolRecipe pool) {
    return pool.set("identityMap", Identities.mapFile()).set("unmappedCaller", "refuse");
  }

  private static PoolRecipe at(Pool pool, String url) {
    return PoolRecipe.of(pool.poolName(), url, Database.USER, Database.PASSWORD);
  }
}
