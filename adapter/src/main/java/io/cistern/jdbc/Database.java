package io.cistern.jdbc;

import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import io.cistern.PoolListener;
import io.cistern.config.JdbcUrl;
import io.cistern.config.PoolMode;
import io.cistern.config.Settings;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.pool.Limits;
import io.cistern.pool.OpenFailure;
import io.cistern.pool.Pool;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** A database as borrowers see it: a primary, any replicas, and the choice between them. */
public final class Database {
  final Listeners listeners;
  private final Endpoint primary;
  private final @Nullable CredentialProvider provider;
  private final AtomicLong connectionIds = new AtomicLong();
  private final AtomicInteger nextReplica = new AtomicInteger();
  private volatile List<Replica> replicas = List.of();
  private volatile Secrets secrets;

  /** Former replicas. Each ends by itself once its last connection is back. */
  private final List<Endpoint> dropped = new CopyOnWriteArrayList<>();

  /** Whether a handle has one connection from start to end. */
  private volatile boolean eager;

  /** Whether, besides, no other thread is expected to use or end it: see {@link DirectHandle}. */
  private volatile boolean direct;

  /** Throws {@link IllegalArgumentException} if a driver or the identity map is unusable. */
  public Database(
      Settings settings, @Nullable CredentialProvider provider, List<PoolListener> heard) {
    this.provider = provider;
    this.listeners = new Listeners(heard);
    this.secrets = new Secrets(settings, provider);
    this.primary =
        new Endpoint(settings.poolName(), new Connector(settings, settings.url(), true), this);
    route(settings, replicaConnectors(settings));
    primary.pool.start();
  }

  private static List<Connector> replicaConnectors(Settings settings) {
    List<Connector> connectors = new ArrayList<>();
    for (JdbcUrl url : settings.replicaUrl()) {
      connectors.add(new Connector(settings, url, false));
    }
    return connectors;
  }

  /** Takes new settings for the same database and user. On a mistake, nothing changes. */
  public void reconfigure(Settings settings) {
    Secrets nextSecrets = new Secrets(settings, provider);
    Connector connector = new Connector(settings, settings.url(), true);
    List<Connector> replicaConnectors = replicaConnectors(settings);
    secrets = nextSecrets;
    primary.reconfigure(connector);
    route(settings, replicaConnectors);
  }

  private void route(Settings settings, List<Connector> connectors) {
    List<Replica> before = replicas;
    List<Replica> after = new ArrayList<>();
    for (Connector connector : connectors) {
      if (after.size() < before.size()) {
        Replica kept = before.get(after.size());
        kept.endpoint.reconfigure(connector);
        after.add(kept);
      } else {
        String name = settings.poolName() + "-replica-" + (after.size() + 1);
        Endpoint endpoint = new Endpoint(name, connector, this);
        endpoint.pool.start();
        after.add(new Replica(endpoint));
      }
    }
    replicas = List.copyOf(after);
    eager = after.isEmpty() && settings.poolMode() == PoolMode.SESSION;
    direct = eager && settings.leakReclaimAfter().isZero();
    dropped.removeIf(gone -> gone.pool.size() == 0);
    before.stream().skip(after.size()).forEach(gone -> dropped.add(gone.endpoint));
    dropped.forEach(gone -> gone.pool.startClosing());
  }

  /** Returns a handle for plain Java; null stands for the default credentials. */
  public Connection getConnection(@Nullable Credentials credentials) throws SQLException {
    if (direct) {
      return new DirectHandle(primary.borrow(keyOf(credentials), Limits.NEVER));
    }
    LeasedHandle handle = new Lease(this).open(credentials, closed -> {});
    handle.connect();
    return handle;
  }

  void expectSharedHandles() {
    direct = false;
  }

  /** The default user's explicit credentials share its connections. */
  Object keyOf(@Nullable Credentials credentials) {
    if (credentials == null) {
      return Pool.HOME;
    }
    Settings settings = settings();
    boolean same =
        credentials.user().equals(settings.user())
            && !secrets.rotates()
            && credentials.password().equals(settings.password());
    return same ? Pool.HOME : credentials;
  }

  Physical borrow(Object key, boolean readOnly) throws SQLException {
    List<Replica> candidates = replicas;
    if (!readOnly || candidates.isEmpty()) {
      return primary.borrow(key, Limits.NEVER);
    }
    long left = settings().connectionTimeout().toNanos();
    long deadline = primary.clock.exact() + left;
    int first = nextReplica.getAndIncrement();
    for (int i = 0; i < candidates.size(); i++) {
      // Each leaves half of the time to the servers after it.
      Physical physical =
          candidates.get(Math.floorMod(first + i, candidates.size())).borrow(key, left / 2);
      if (physical != null) {
        return physical;
      }
      left = deadline - primary.clock.exact();
    }
    return primary.borrow(key, left);
  }

  /** Opens a connection to the primary outside the pool. The caller bounds how many there are. */
  public Login login(Credentials credentials) throws SQLException {
    return primary.connector.open(credentials);
  }

  /** Lists the prepared branches over a pooled connection. */
  public List<Prepared> preparedBranches() throws SQLException {
    Physical physical = primary.borrow(Pool.HOME, Limits.NEVER);
    List<Prepared> prepared = new ArrayList<>();
    try {
      physical.session.within(
          settings().connectionTimeout(),
          () -> {
            prepared.addAll(physical.session.branches(false).prepared());
            return true;
          });
      return prepared;
    } catch (SQLException e) {
      physical.distrust();
      throw physical.failed(e);
    } finally {
      physical.giveBack();
    }
  }

  /** Tells whether an error of {@link #login} was about the credentials, not the database. */
  public boolean isRefusal(SQLException error) {
    return primary.connector.dialect.reachOf(error) == OpenFailure.Kind.REFUSED;
  }

  void checkOpen() throws SQLException {
    if (isClosed()) {
      throw Explain.closed(primary.name);
    }
  }

  public boolean isClosed() {
    return primary.pool.isClosed();
  }

  /** Tells whether handles take their connection at once, so that failures show at the borrow. */
  boolean leasesEagerly() {
    return eager;
  }

  long nextConnectionId() {
    return connectionIds.incrementAndGet();
  }

  public Settings settings() {
    return primary.settings();
  }

  public Secrets secrets() {
    return secrets;
  }

  public Endpoint primary() {
    return primary;
  }

  /** The primary first. */
  public List<Endpoint> endpoints() {
    List<Endpoint> all = new ArrayList<>(List.of(primary));
    replicas.forEach(replica -> all.add(replica.endpoint));
    return all;
  }

  /** Lets work in flight finish within {@code closeTimeout}, then ends it. */
  public void close() {
    long start = System.nanoTime();
    Duration grace = settings().closeTimeout();
    List<Endpoint> all = endpoints();
    all.addAll(dropped);
    all.forEach(endpoint -> endpoint.pool.startClosing());
    for (Endpoint endpoint : all) {
      endpoint.pool.finishClosing(grace.minusNanos(System.nanoTime() - start));
    }
  }
}
