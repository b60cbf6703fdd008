package io.cistern.handle;

import io.cistern.config.Identity;
import io.cistern.lease.Lease;
import io.cistern.physical.LeakWatch;
import io.cistern.physical.Physical;
import io.cistern.physical.SessionState;
import io.cistern.routing.Database;
import io.cistern.routing.Endpoint;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.CompletableFuture;

/** A borrow that holds no thread while it waits. A connection that nobody receives goes back. */
public final class AsyncBorrow {
  private final CompletableFuture<Connection> future = new CompletableFuture<>();
  private final Database database;
  private final Object key;
  private final SessionState wanted;
  private final LeakWatch.Request request;

  private AsyncBorrow(Database database, Identity identity) {
    this.database = database;
    this.key = database.keyOf(identity.credentials());
    this.wanted = database.start(identity.context());
    this.request = LeakWatch.Request.here(database.primary().connector());
  }

  public static CompletableFuture<Connection> of(Database database, Identity identity)
      throws SQLException {
    if (!database.leasesEagerly()) { // Its first statement takes the connection.
      return CompletableFuture.completedFuture(Handle.borrow(database, identity));
    }
    AsyncBorrow borrow = new AsyncBorrow(database, identity);
    CompletableFuture<Connection> future = borrow.future;
    Runnable cancel =
        database.primary().borrowLater(borrow.key, borrow.wanted, future::isDone, borrow::finish);
    var unused = future.whenComplete((connection, failure) -> cancel.run());
    return future;
  }

  private void finish(Endpoint.Pending pending) {
    Physical taken = null;
    Handle handle;
    try {
      taken = pending.finish();
      taken.lentFor(request);
      handle = new Handle(new Lease(database, key, true, taken), wanted);
    } catch (Throwable e) {
      if (taken != null) {
        taken.abandoned = taken.word;
      }
      future.completeExceptionally(e);
      return;
    }
    if (!future.complete(handle)) {
      handle.close();
    }
  }
}
