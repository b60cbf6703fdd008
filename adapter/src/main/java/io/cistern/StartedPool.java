package io.cistern;

import io.cistern.config.Identity;
import io.cistern.config.IdentityMap;
import io.cistern.config.Settings;
import io.cistern.config.UnmappedCaller;
import io.cistern.handle.AsyncBorrow;
import io.cistern.handle.Handle;
import io.cistern.monitor.RunningPool;
import io.cistern.routing.ContextSource;
import io.cistern.routing.CredentialSource;
import io.cistern.routing.Database;
import io.cistern.server.payara.PayaraConsole;
import io.cistern.xa.Manager;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A pool in plain Java, and how to borrow from it. It is read without a lock: keep fields final.
 */
final class StartedPool {
  final Settings settings;
  final @Nullable CredentialProvider provider;
  final List<PoolListener> listeners;
  final RunningPool running;
  private final Database database;
  private final ContextSource contexts;
  private final boolean mapsCallers;

  /**
   * Throws {@link IllegalArgumentException} if a class or file that a setting names is unusable.
   */
  StartedPool(
      Settings settings, @Nullable CredentialProvider provider, List<PoolListener> listeners) {
    this.settings = settings;
    this.provider = provider;
    this.listeners = List.copyOf(listeners);
    this.contexts = new ContextSource(settings.contextProviderClass()).fix();
    // Unlike in a server, no application can bring the class later.
    String named = settings.credentialProviderClass();
    CredentialProvider logins = named == null ? provider : CredentialSource.require(named);
    this.running =
        new RunningPool(
            settings, logins, this.listeners, Manager.UNKNOWN, PayaraConsole.ifPresent());
    this.database = running.database();
    this.mapsCallers =
        settings.identityMap() != null || settings.unmappedCaller() == UnmappedCaller.REFUSE;
  }

  Connection borrow() throws SQLException {
    return borrow(contexts.current());
  }

  Connection borrow(SessionContext context) throws SQLException {
    return Handle.borrow(database, identityIn(context));
  }

  CompletableFuture<Connection> borrowLater() throws SQLException {
    return AsyncBorrow.of(database, identityIn(contexts.current()));
  }

  private Identity identityIn(SessionContext context) throws SQLException {
    return (mapsCallers ? anonymous() : Identity.DEFAULT).with(context);
  }

  Connection borrowAs(Credentials user) throws SQLException {
    return Handle.borrow(database, new Identity(user, contexts.current()));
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
}
