package io.cistern.monitor;

import io.cistern.BranchInDoubt;
import io.cistern.CredentialProvider;
import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolControl;
import io.cistern.PoolListener;
import io.cistern.PoolStatistics;
import io.cistern.StatementStatistics;
import io.cistern.config.Settings;
import io.cistern.dialect.ServerFacts;
import io.cistern.physical.StatementTable;
import io.cistern.pool.Chore;
import io.cistern.pool.Histogram;
import io.cistern.pool.Load;
import io.cistern.pool.Meters;
import io.cistern.routing.Database;
import io.cistern.routing.Endpoint;
import io.cistern.routing.Move;
import io.cistern.xa.Manager;
import io.cistern.xa.MoveNote;
import io.cistern.xa.XaPool;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** A pool put together and started, as both plain Java and the resource adapter run it. */
public final class RunningPool implements PoolControl, Timed {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  private final Database database;
  private final XaPool xa;
  private final Manager manager;
  private final Console console;
  private final List<Chore> chores;
  private final AtomicBoolean closed = new AtomicBoolean();
  private volatile Bridges bridges;

  /** Throws {@link IllegalArgumentException} if a driver or the identity map is unusable. */
  public RunningPool(
      Settings settings,
      @Nullable CredentialProvider provider,
      List<PoolListener> listeners,
      Manager manager,
      Console console) {
    Preloaded.initialize();
    this.database =
        new Database(settings, MoveNote.addressOf(settings, manager), provider, listeners);
    this.manager = manager;
    this.xa = new XaPool(database, manager);
    this.console = console;
    this.bridges = Bridges.open(this, this::remark, console);
    this.chores =
        List.of(
            new Chore(
                () -> database.secrets().identities() != null, () -> database.secrets().refresh()),
            new Chore(xa::isUsed, xa::tend));
    String version = RunningPool.class.getPackage().getImplementationVersion();
    log(
        "starts on Cistern "
            + Objects.requireNonNullElse(version, "(unpackaged)")
            + " with up to "
            + settings.maxPoolSize()
            + " connections to "
            + database.primary().connector().url.label());
  }

  public Database database() {
    return database;
  }

  public XaPool xa() {
    return xa;
  }

  /** Takes new settings for the same database and user. */
  public void reconfigure(Settings settings) {
    int endpoints = database.endpoints().size();
    database.reconfigure(settings);
    if (database.endpoints().size() != endpoints) {
      bridges.close();
      bridges = Bridges.open(this, this::remark, console);
    }
    log("has new settings, and replaces its connections");
  }

  @Override
  public String name() {
    return database.primary().name();
  }

  @Override
  public PoolStatistics statistics() {
    Map<Figure, Long> figures = database.primary().figures();
    xa.addFigures(figures);
    return new PoolStatistics(figures);
  }

  @Override
  public Map<String, PoolStatistics> replicaStatistics() {
    Map<String, PoolStatistics> replicas = new LinkedHashMap<>();
    database.endpoints().stream()
        .skip(1)
        .forEach(replica -> replicas.put(replica.name(), new PoolStatistics(replica.figures())));
    return Collections.unmodifiableMap(replicas);
  }

  @Override
  public boolean isReady() {
    return database.primary().pool().isReady();
  }

  @Override
  public List<Holder> holders() {
    return database.endpoints().stream()
        .flatMap(endpoint -> endpoint.holders().stream())
        .sorted(Comparator.comparing(Holder::age).reversed())
        .toList();
  }

  @Override
  public List<StatementStatistics> statements() {
    return database.settings().sqlStatistics()
        ? StatementTable.sum(database.endpoints().stream().map(Endpoint::statements).toList())
        : List.of();
  }

  @Override
  public Runnable observe(int server, Function<Meters, Histogram> times, LongConsumer sink) {
    List<Endpoint> endpoints = database.endpoints();
    return server < endpoints.size()
        ? times.apply(endpoints.get(server).pool().meters()).observe(sink)
        : () -> {};
  }

  @Override
  public List<BranchInDoubt> branchesInDoubt() throws SQLException {
    return xa.branchesInDoubt();
  }

  @Override
  public List<String> advice() {
    Load load = database.primary().pool().meters().load();
    List<String> advice = new ArrayList<>(xa.problems());
    moveAdvice().ifPresent(advice::add);
    advice.addAll(
        Advisor.advise(
            database.settings(),
            statistics(),
            holders(),
            limits(),
            xa.isUsed(),
            statements(),
            load.summary(database.primary().pool().demand())));
    return List.copyOf(advice);
  }

  public String remark(Remark remark) {
    return switch (remark) {
      case SERVER_RECOVERY -> String.join(" ", manager.problems());
      case ADVICE -> String.join(" ", advice());
      case DATABASE_LIMITS -> Optional.ofNullable(limits()).map(DatabaseLimits::text).orElse("");
    };
  }

  private @Nullable DatabaseLimits limits() {
    ServerFacts facts = database.primary().serverFacts();
    return facts == null
        ? null
        : new DatabaseLimits(
            facts.maxConnections(), facts.reserved(), facts.sessions(), facts.maxPrepared());
  }

  @Override
  public void resize(int maxPoolSize) {
    // Read as a setting, so that it has the setting's limits and its message.
    Settings.parse(
        Map.of("url", "jdbc:postgresql:any", "maxPoolSize", Integer.toString(maxPoolSize)));
    database.endpoints().forEach(endpoint -> endpoint.resize(maxPoolSize));
    log("is resized to " + maxPoolSize + " connections");
  }

  @Override
  public void suspend() {
    database.endpoints().forEach(endpoint -> endpoint.pool().suspend());
    log("is suspended");
  }

  @Override
  public void resume() {
    database.endpoints().forEach(endpoint -> endpoint.pool().resume());
    log("is resumed");
  }

  @Override
  public boolean drain(Duration timeout) throws InterruptedException {
    long start = System.nanoTime();
    database.endpoints().forEach(endpoint -> endpoint.pool().startDraining());
    log("is draining, and stays suspended until it is resumed");
    boolean empty = true;
    for (Endpoint endpoint : database.endpoints()) {
      empty &= endpoint.pool().awaitEmpty(timeout.minusNanos(System.nanoTime() - start));
    }
    return empty;
  }

  @Override
  public void retireAll() {
    database.endpoints().forEach(endpoint -> endpoint.pool().retireAll());
    log("replaces its connections");
  }

  @Override
  public void switchTo(String url) throws SQLException {
    Move.run(database, xa, Objects.requireNonNull(url, "url"));
    log("has moved. " + moveAdvice().orElse("It is back at the address of its settings."));
  }

  private Optional<String> moveAdvice() {
    return Optional.ofNullable(database.movedTo())
        .map(
            url ->
                "The pool works on %s since switchTo, but its settings name %s. Change the setting url."
                    .formatted(url.label(), database.settings().url().label()));
  }

  @Override
  public void reloadCredentials() {
    database.secrets().refresh(); // The default user's secret is read for every connect anyway.
    database.endpoints().forEach(endpoint -> endpoint.pool().retryNow());
    log("reloads its credentials");
  }

  /** Lets work in flight finish within {@code closeTimeout}, and leaves no thread or MBean. */
  public void close() {
    if (closed.compareAndSet(false, true)) {
      try {
        database.close();
      } finally {
        bridges.close();
        chores.forEach(Chore::stop);
        xa.close();
      }
      log("is closed");
    }
  }

  private void log(String news) {
    LOG.log(Level.INFO, () -> "Pool \"" + name() + "\" " + news);
  }
}
