package io.cistern.routing;

import io.cistern.CloseReason;
import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import io.cistern.PoolListener;
import io.cistern.SessionContext;
import io.cistern.config.JdbcUrl;
import io.cistern.config.PoolMode;
import io.cistern.config.Settings;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Connector;
import io.cistern.physical.Login;
import io.cistern.physical.Lookout;
import io.cistern.physical.Physical;
import io.cistern.physical.Refusals;
import io.cistern.physical.SessionState;
import io.cistern.pool.Limits;
import io.cistern.pool.OpenFailure;
import io.cistern.pool.Pool;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A database as borrowers see it: a primary, any replicas, and the choice between them. */
public final class Database implements Lender {
  private final List<PoolListener> listeners;
  private final Endpoint primary;
  private final @Nullable CredentialProvider provider;
  private final Logins.Shared shared = new Logins.Shared(this::secrets, new AtomicLong());
  private final AtomicInteger nextReplica = new AtomicInteger();
  private volatile List<Replica> replicas = List.of();
  private volatile CredentialSource secrets;
  private volatile ContextSource contexts;

  /** Former replicas. Each ends by itself once its last connection is back. */
  private final List<Endpoint> dropped = new CopyOnWriteArrayList<>();

  /** Whether a handle has one connection from start to end. */
  private volatile boolean eager;

  private volatile boolean autoCommit;

  /** Throws {@link IllegalArgumentException} if a driver or the identity map is unusable. */
  public Database(
      Settings settings,
      JdbcUrl url,
      @Nullable CredentialProvider provider,
      List<PoolListener> heard) {
    this.provider = provider;
    this.listeners = List.copyOf(heard);
    this.secrets = new CredentialSource(settings, provider);
    this.contexts = new ContextSource(settings.contextProviderClass());
    this.primary =
        new Endpoint(settings.poolName(), new Connector(settings, url, true), listeners, shared);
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
  public synchronized void reconfigure(Settings settings) {
    CredentialSource nextSecrets = new CredentialSource(settings, provider);
    JdbcUrl moved = movedTo();
    Connector connector = new Connector(settings, moved == null ? settings.url() : moved, true);
    List<Connector> replicaConnectors = replicaConnectors(settings);
    secrets = nextSecrets;
    contexts = new ContextSource(settings.contextProviderClass());
    primary.reconfigure(connector);
    route(settings, replicaConnectors);
  }

  /** Returns the primary's address if a planned move has made it another than the setting. */
  public @Nullable JdbcUrl movedTo() {
    Connector connector = primary.connector();
    return connector.url.equals(connector.settings.url()) ? null : connector.url;
  }

  /** Lets silent calls be checked over a connection past the cap. */
  public void checkSilenceOver(Lookout.Reserve reserve) {
    primary.lookout.mayUse(reserve);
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
        Endpoint endpoint = new Endpoint(name, connector, listeners, shared);
        endpoint.pool.start();
        after.add(new Replica(endpoint));
      }
    }
    replicas = List.copyOf(after);
    autoCommit = settings.autoCommit();
    eager = after.isEmpty() && settings.poolMode() == PoolMode.SESSION;
    dropped.removeIf(gone -> gone.pool.size() == 0);
    before.stream().skip(after.size()).forEach(gone -> dropped.add(gone.endpoint));
    dropped.forEach(gone -> gone.pool.startClosing());
  }

  /** The default user's explicit credentials share its connections. */
  public Object keyOf(@Nullable Credentials credentials) {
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

  /** Returns the state in which a borrow with that context starts. */
  public SessionState start(SessionContext context) {
    return SessionState.of(context, autoCommit);
  }

  @Override
  public Physical borrow(Object key, SessionState wanted, BooleanSupplier calledOff)
      throws SQLException {
    List<Replica> candidates = replicas;
    return candidates.isEmpty() || !wantsReplica(wanted)
        ? primary.borrow(key, wanted, Limits.NEVER, calledOff)
        : borrowToRead(key, wanted, candidates, calledOff);
  }

  @Override
  public Physical borrowFromPrimary(Object key, SessionState wanted, BooleanSupplier calledOff)
      throws SQLException {
    return primary.borrow(key, wanted, Limits.NEVER, calledOff);
  }

  /** A standby refuses a serializable transaction. */
  @Override
  public boolean wantsReplica(SessionState wanted) {
    return wanted.readOnly(settings().readOnly()) && !wanted.isSerializable();
  }

  @Override
  public boolean startsReadOnly() {
    return primary.connector().startsReadOnly();
  }

  @Override
  public void checkTransactions() throws SQLException {
    if (settings().poolMode() == PoolMode.STATEMENT) {
      throw Refusals.statementMode();
    }
  }

  private Physical borrowToRead(
      Object key, SessionState wanted, List<Replica> candidates, BooleanSupplier calledOff)
      throws SQLException {
    long left = settings().connectionTimeout().toNanos();
    long deadline = primary.clock.exact() + left;
    int first = nextReplica.getAndIncrement();
    for (int i = 0; i < candidates.size(); i++) {
      // Each leaves half of the time to the servers after it.
      Physical physical =
          candidates
              .get(Math.floorMod(first + i, candidates.size()))
              .borrow(key, wanted, left / 2, calledOff);
      if (physical != null) {
        return physical;
      }
      left = deadline - primary.clock.exact();
    }
    return primary.borrow(key, wanted, left, calledOff);
  }

  /** Opens a connection to the primary outside the pool. The caller bounds how many there are. */
  public Login login(Credentials credentials) throws SQLException {
    return primary.connector().openWritable(credentials);
  }

  /** Lists the prepared branches over a pooled connection. */
  public List<Prepared> preparedBranches() throws SQLException {
    List<Prepared> prepared = new ArrayList<>();
    Physical physical = primary.borrow(Pool.HOME, Limits.NEVER, Pool.NEVER_CALLED_OFF);
    int word = physical.word;
    try {
      physical.session.within(
          settings().connectionTimeout(),
          () -> {
            physical.beFresh();
            prepared.addAll(physical.session.branches(false).prepared());
            return true;
          });
      physical.giveBack();
      return prepared;
    } catch (Throwable e) {
      physical.abandoned = word;
      physical.discard(word, CloseReason.UNCLEAN, CloseCause.CLOSED);
      throw e;
    }
  }

  /** Tells whether an error of {@link #login} was about the credentials, not the database. */
  public boolean isRefusal(SQLException error) {
    return primary.connector().reachOf(error) == OpenFailure.Kind.REFUSED;
  }

  @Override
  public void checkOpen() throws SQLException {
    if (isClosed()) {
      throw BorrowErrors.closed(primary.name);
    }
  }

  @Override
  public boolean isReachable() {
    return !isClosed() && !primary.pool.isFailing();
  }

  public boolean isClosed() {
    return primary.pool.isClosed();
  }

  @Override
  public boolean leasesEagerly() {
    return eager;
  }

  public Settings settings() {
    return primary.settings();
  }

  public CredentialSource secrets() {
    return secrets;
  }

  /** Returns the context of a server's borrower, whose application may supply both providers. */
  public SessionContext contextOfCaller() throws SQLException {
    if (secrets.meetCaller()) {
      endpoints().forEach(endpoint -> endpoint.pool.retryNow());
    }
    return contexts.current();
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
      endpoint.reporter.close();
    }
  }
}
