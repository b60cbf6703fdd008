package io.cistern;

import io.cistern.config.SecretFile;
import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.config.ValueSetters;
import io.cistern.forward.Target;
import io.cistern.handle.BaseDataSource;
import io.cistern.handle.BeanDataSource;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A connection pool for plain Java. It is safe for any number of threads, and connects in the
 * background, so it can start while the database is down.
 *
 * <p>Made from properties or by the builder, it starts at once. Made without arguments, it is a
 * JavaBean that starts at the first borrow. Each setting has a setter for its text, such as {@code
 * setConnectionTimeout("5s")}, and most have one for an {@code int}, a {@code boolean} or a {@code
 * Duration}. Once the pool has started or is closed, they throw {@link IllegalStateException}.
 *
 * <p>A JavaBean whose URL is {@code jdbc:cistern:<JNDI name>} starts no pool, but borrows from the
 * server's pool of that name. It takes a user and a password, and refuses every other setting.
 *
 * <p>It is not final only so that frameworks can make proxies of it.
 */
public class CisternDataSource extends ValueSetters implements BeanDataSource, AutoCloseable {
  private final PoolStarter starter;

  /** Spares a borrow the way through the starter. Its fields are final, so a race is harmless. */
  private @Nullable StartedPool started;

  private volatile @Nullable PrintWriter logWriter;

  /** Makes a pool that takes its settings from the setters, and starts at the first borrow. */
  public CisternDataSource() {
    this.starter = new PoolStarter();
  }

  /**
   * Starts a pool.
   *
   * @throws IllegalArgumentException naming every mistake in the settings
   */
  public CisternDataSource(Properties settings) {
    this(Settings.parse(settings), null, List.of());
  }

  CisternDataSource(
      Settings settings, @Nullable CredentialProvider provider, List<PoolListener> listeners) {
    this.started = new StartedPool(settings, provider, listeners);
    this.starter = new PoolStarter(started);
  }

  /** Returns a builder with every setting at its default. */
  public static CisternBuilder builder() {
    return new CisternBuilder();
  }

  /** Returns a builder that starts from this pool's configuration. Does not start this pool. */
  public CisternBuilder toBuilder() {
    StartedPool pool = starter.started();
    if (pool != null) {
      return new CisternBuilder(pool.settings, pool.provider, pool.listeners);
    }
    CisternBuilder builder = new CisternBuilder();
    starter.typed().forEach(builder::set);
    return builder;
  }

  /**
   * Borrows a connection of the default user. Closing it gives it back.
   *
   * @throws SQLException also if a JavaBean's settings have mistakes, which setters can then mend
   */
  @Override
  public Connection getConnection() throws SQLException {
    return forwards() ? forward(starter.target()) : pool().borrow();
  }

  /**
   * Borrows a connection that starts in that context, in place of any that {@code
   * contextProviderClass} would give.
   *
   * @throws SQLException also if the context cannot be applied. A handle that takes its connection
   *     later, as in transaction mode, throws that from each call that needs the context
   */
  public Connection getConnection(SessionContext context) throws SQLException {
    Objects.requireNonNull(context, "context");
    if (forwards()) {
      throw new SQLFeatureNotSupportedException(
          "A server's pool takes contexts from its contextProviderClass only", "0A000");
    }
    return pool().borrow(context);
  }

  /** Borrows a connection of that user, under the same cap. A null user is the default one. */
  @Override
  public Connection getConnection(@Nullable String user, @Nullable String password)
      throws SQLException {
    Credentials named = BaseDataSource.credentials(user, password);
    if (named == null) {
      return getConnection();
    }
    return forwards() ? forward(starter.target().as(user, password)) : pool().borrowAs(named);
  }

  /**
   * Borrows as {@link #getConnection()} does, but holds no thread while it waits. The future fails
   * with what that method would throw. If it is cancelled, or completed by other means such as
   * {@code orTimeout}, it leaves the queue and no connection is lost. Once it has a connection, the
   * caller must close that.
   *
   * <p>It is completed on a thread of the pool, on which dependent stages may block. Where a handle
   * takes its connection at first use, as in transaction mode or with replicas, it is complete at
   * once.
   */
  public CompletableFuture<Connection> getConnectionAsync() {
    try {
      if (forwards()) {
        throw new SQLFeatureNotSupportedException(
            "A server's pool lends only on the thread of the caller and its transaction", "0A000");
      }
      return pool().borrowLater();
    } catch (SQLException | RuntimeException e) {
      return CompletableFuture.failedFuture(e);
    }
  }

  private boolean forwards() {
    return started == null && starter.forwards();
  }

  private static Connection forward(Target target) throws SQLException {
    Connection pooled = Forwarding.forServersPool(target);
    return pooled != null ? pooled : target.borrow();
  }

  private StartedPool pool() throws SQLException {
    StartedPool pool = started;
    if (pool == null) {
      pool = starter.start();
      started = pool;
    }
    return pool;
  }

  /** Runs work on a borrowed connection, and gives the connection back whatever happens. */
  public <T extends @Nullable Object> T withConnection(SqlWork<T> work) throws SQLException {
    try (Connection connection = getConnection()) {
      return work.run(connection);
    }
  }

  /** Runs work in a transaction, which commits if the work returns and rolls back if it throws. */
  public <T extends @Nullable Object> T inTransaction(SqlWork<T> work) throws SQLException {
    return inTransaction(1, work);
  }

  /**
   * Like {@link #inTransaction(SqlWork)}, but runs the work again after a serialization failure or
   * a deadlock. Nothing else is retried, least of all a commit whose outcome is unknown.
   *
   * @param maxAttempts how often the work may run, at least 1
   */
  public <T extends @Nullable Object> T inTransaction(int maxAttempts, SqlWork<T> work)
      throws SQLException {
    Objects.requireNonNull(work, "work");
    return Retries.run(
        maxAttempts,
        () ->
            withConnection(
                connection -> {
                  connection.setAutoCommit(false);
                  T result = work.run(connection);
                  connection.commit();
                  return result;
                }));
  }

  /** Returns the figures of the primary's connections. Before the start, only the sizes are set. */
  public PoolStatistics statistics() {
    return control().statistics();
  }

  /**
   * Returns the means to read and steer the pool. Reading figures does not start a JavaBean's pool;
   * steering it, or asking whether it is ready, does.
   *
   * @throws IllegalStateException with a {@code jdbc:cistern:} URL: use that pool's MBean
   */
  public PoolControl control() {
    if (forwards()) {
      throw new IllegalStateException(
          "This data source only leads to a pool of the server. Use that pool's MBean.");
    }
    StartedPool pool = starter.started();
    return pool != null ? pool.running : new EarlyControl(starter);
  }

  /** Returns {@code connectionTimeout}, in seconds rounded up; 0 if it is mistaken. */
  @Override
  public int getLoginTimeout() {
    Settings settings = starter.settingsOf(Setting.CONNECTION_TIMEOUT);
    return settings == null ? 0 : BaseDataSource.seconds(settings.connectionTimeout());
  }

  /** Sets {@code url}, by the name that HikariCP's users know. */
  public void setJdbcUrl(@Nullable String url) {
    setUrl(url);
  }

  /** Sets {@code user}, by the name that Spring and Tomcat use. */
  public void setUsername(@Nullable String user) {
    setUser(user);
  }

  /** Sets {@code driverClass}, by the name that Spring and Tomcat use. */
  public void setDriverClassName(@Nullable String className) {
    setDriverClass(className);
  }

  @Override
  protected final @Nullable String text(Setting setting) {
    return starter.text(setting);
  }

  @Override
  protected final void store(Setting setting, @Nullable String value) {
    starter.set(setting, value);
  }

  // Spring Boot's DataSourceBuilder.derivedFrom finds these four by name, though they are private.
  // Tools that dump a bean's properties do not.

  @SuppressWarnings("unused")
  private @Nullable String getUrl() {
    Settings settings = starter().settingsOf(Setting.URL, Setting.DRIVER_PROPERTIES);
    return settings == null
        ? starter().text(Setting.URL)
        : settings.url().whole(settings.driverProperties());
  }

  @SuppressWarnings("unused")
  private @Nullable String getDriverClassName() {
    return getDriverClass();
  }

  @SuppressWarnings("unused")
  private @Nullable String getUsername() {
    Settings login = starter().login();
    return login == null || login.user().isEmpty() ? getUser() : login.user();
  }

  @SuppressWarnings("unused")
  private @Nullable String getPassword() throws SQLException {
    Settings login = starter().login();
    if (login == null) {
      return starter().text(Setting.PASSWORD);
    }
    Path file = login.passwordFile();
    return file == null ? login.password() : new SecretFile(file).read();
  }

  /**
   * A private method of a class-based proxy would see empty fields. This one, the proxy forwards.
   */
  PoolStarter starter() {
    return starter;
  }

  @Override
  public @Nullable PrintWriter getLogWriter() {
    return logWriter;
  }

  /** Keeps the writer for the getter; Cistern logs through {@link System.Logger}. */
  @Override
  public void setLogWriter(@Nullable PrintWriter writer) {
    logWriter = writer;
  }

  /**
   * Refuses new borrowers, lets those with a connection finish within {@code closeTimeout}, then
   * closes every connection and ends the pool's threads. A pool that has not started never will.
   */
  @Override
  public void close() {
    starter.close();
  }

  @Override
  public String toString() {
    return "CisternDataSource \"" + starter.name() + "\"";
  }
}
