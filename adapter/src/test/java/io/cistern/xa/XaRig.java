package io.cistern.xa;

import static org.assertj.core.api.Assertions.catchThrowableOfType;
import static org.awaitility.Awaitility.await;

import io.cistern.Credentials;
import io.cistern.config.Identity;
import io.cistern.config.Settings;
import io.cistern.handle.Handle;
import io.cistern.lease.SharedLease;
import io.cistern.monitor.Console;
import io.cistern.monitor.RunningPool;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** A pool on a database of its own, behind a relay, with what a server's shell would hold. */
final class XaRig implements AutoCloseable {
  record Shell(SharedLease lease, BranchResource xa) {
    Connection open(Credentials credentials) throws SQLException {
      lease.rematched();
      return lease.open(Identity.of(credentials), handle -> {}, Handle::new);
    }

    Connection open() throws SQLException {
      return open(null);
    }

    /** Inserts a row in a new branch, and ends the branch. */
    Xid insert(int value, Credentials credentials) throws SQLException, XAException {
      Xid xid = start();
      try (Connection connection = open(credentials)) {
        Sql.execute(connection, "insert into t values (" + value + ")");
      }
      xa.end(xid, XAResource.TMSUCCESS);
      return xid;
    }

    Xid insert(int value) throws SQLException, XAException {
      return insert(value, null);
    }

    Xid prepareInsert(int value) throws SQLException, XAException {
      Xid xid = insert(value);
      xa.prepare(xid);
      return xid;
    }

    Xid start() throws XAException {
      Xid xid = NamedXid.random();
      xa.start(xid, XAResource.TMNOFLAGS);
      return xid;
    }
  }

  static final String PASSWORD = "secret";
  static final Duration PATIENCE = Duration.ofSeconds(60);

  final Postgres postgres;
  final String database;
  final Relay relay;
  final RunningPool pool;

  XaRig(String... settings) {
    this(Postgres.shared(), settings);
  }

  XaRig(Postgres postgres, String... settings) {
    this(postgres, createDatabase(postgres), Manager.UNKNOWN, settings);
  }

  /** Makes a database with the table t, and an ordinary role of the same name. */
  static String createDatabase(Postgres postgres) {
    String database = postgres.createDatabase();
    postgres.createRole(database, PASSWORD);
    postgres.execute(database, "create table t (v int)", "grant all on t to public");
    return database;
  }

  XaRig(Postgres postgres, String database, Manager manager, String... settings) {
    this.postgres = postgres;
    this.database = database;
    relay = Relay.to(postgres);
    Map<String, String> all = new HashMap<>();
    all.put("url", relay.url(database));
    all.put("user", database);
    all.put("password", PASSWORD);
    all.put("maxPoolSize", "2");
    all.put("minIdle", "0");
    all.put("closeTimeout", "100ms");
    for (int i = 0; i < settings.length; i += 2) {
      all.put(settings[i], settings[i + 1]);
    }
    pool = new RunningPool(Settings.parse(all), null, List.of(), manager, Console.NONE);
  }

  static int codeOf(ThrowingCallable call) {
    XAException error = catchThrowableOfType(XAException.class, call);
    return error == null ? XAResource.XA_OK : error.errorCode;
  }

  interface Step {
    void run() throws Exception;
  }

  static FutureTask<Void> inAnotherThread(Step step) {
    FutureTask<Void> task =
        new FutureTask<>(
            () -> {
              step.run();
              return null;
            });
    new Thread(task).start();
    return task;
  }

  Shell shell() {
    SharedLease lease = new SharedLease(pool.database());
    return new Shell(lease, new BranchResource(lease, pool.xa(), null));
  }

  List<String> rows() {
    return postgres.strings(database, "select v from t order by v");
  }

  List<String> prepared() {
    return postgres.strings(
        database, "select gid from pg_prepared_xacts where database = current_database()");
  }

  void awaitNothingPrepared() {
    await().atMost(PATIENCE).until(() -> prepared().isEmpty());
  }

  long inUse() {
    return pool.statistics().physicalInUse();
  }

  @Override
  public void close() {
    pool.close();
    relay.close();
  }
}
