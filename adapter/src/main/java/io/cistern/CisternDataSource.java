package io.cistern;

import io.cistern.config.Identity;
import io.cistern.config.IdentityMap;
import io.cistern.config.Settings;
import io.cistern.config.UnmappedCaller;
import io.cistern.handle.BaseDataSource;
import io.cistern.handle.Handle;
import io.cistern.monitor.RunningPool;
import io.cistern.routing.ContextSource;
import io.cistern.routing.Database;
import io.cistern.server.payara.PayaraConsole;
import io.cistern.xa.Manager;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.util.List;
import java.util.Objects;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * A connection pool for plain Java. It is safe for any number of threads.
 *
 * <p>It starts at once and connects in the background, so it can be made while the database is
 * down.
 */
public final class CisternDataSource extends BaseDataSource implements AutoCloseable {
  private final Settings settings;
  private final @Nullable CredentialProvider provider;
  private final List<PoolListener> listeners;
  private final RunningPool pool;
  private final Database database;
  private final ContextSource contexts;
  private final boolean mapsCallers;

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
    this.settings = settings;
    this.provider = provider;
    this.listeners = List.copyOf(listeners);
    this.contexts = new ContextSource(settings.contextProviderClass()).fix();
    this.pool =
        new RunningPool(
            settings, provider, this.listeners, Manager.UNKNOWN, PayaraConsole.ifPresent());
    this.database = pool.database();
    this.mapsCallers =
        settings.identityMap() != null || settings.unmappedCaller() == UnmappedCaller.REFUSE;
  }

  /** Returns a builder with every setting at its default. */
  public static CisternBuilder builder() {
    return new CisternBuilder();
  }

  /** Returns a builder that starts from this pool's configuration. */
  public CisternBuilder toBuilder() {
    return new CisternBuilder(settings, provider, listeners);
  }

  /** Borrows a connection of the default user. Closing it gives it back. */
  @Override
  public Connection getConnection() throws SQLException {
    return getConnection(contexts.current());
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
    return Handle.borrow(database, (mapsCallers ? anonymous() : Identity.DEFAULT).with(context));
  }

  /** Plain Java knows no caller, so every borrower is unmapped. */
  private Identity anonymous() throws SQLException {
    IdentityMap map = database.secrets().identities();
    Identity entry = map == null ? null : map.forCaller(null);
    if (entry == null && settings.unmappedCaller() == UnmappedCaller.REFUSE) {
      throw new SQLInvalidAuthorizationSpecException(
          "No database user was named, and unmappedCaller is refuse", "28000");
    }
    return entry == null ? Identity.DEFAULT : entry;
  }

  /** Borrows a connection of that user, under the same cap. A null user is the default one. */
  @Override
  public Connection getConnection(@Nullable String user, @Nullable String password)
      throws SQLException {
    Credentials named = credentials(user, password);
    return named == null
        ? getConnection()
        : Handle.borrow(database, new Identity(named, contexts.current()));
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

  /** Returns the figures of the primary's connections. */
  public PoolStatistics statistics() {
    return pool.statistics();
  }

  /** Returns the means to read and steer the pool. */
  public PoolControl control() {
    return pool;
  }

  /** Returns {@code connectionTimeout}, in seconds rounded up. */
  @Override
  public int getLoginTimeout() {
    return seconds(settings.connectionTimeout());
  }

  /**
   * Refuses new borrowers, lets those with a connection finish within {@code closeTimeout}, then
   * closes every connection and ends the pool's threads.
   */
  @Override
  public void close() {
    pool.close();
  }

  @Override
  public String toString() {
    return "CisternDataSource \"" + pool.name() + "\"";
  }
}
