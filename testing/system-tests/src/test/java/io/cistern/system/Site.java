package io.cistern.system;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import java.util.List;

/** One database on a cluster of its own, with two addresses that follow its primary. */
final class Site implements AutoCloseable {
  final String database;
  final Relay relay;
  final Relay otherRelay;

  private volatile Postgres primary;
  private Postgres standby;

  Site(String database, Postgres primary) {
    this.database = database;
    this.primary = primary;
    this.relay = Relay.to(primary);
    this.otherRelay = Relay.to(primary);
  }

  Postgres primary() {
    return primary;
  }

  /** Null if there is none. */
  Postgres standby() {
    return standby;
  }

  String url() {
    return relay.url(database);
  }

  List<Relay> relays() {
    return List.of(relay, otherRelay);
  }

  /** Returns the ids of its cluster's prepared transactions. */
  List<String> prepared() {
    return primary.strings(database, "select gid from pg_prepared_xacts");
  }

  /** Restarts the primary, and returns once the new standby has all that was committed. */
  void addSynchronousStandby() {
    standby = primary.startSynchronousStandby();
    primary.execute(database, "select lo_unlink(lo_create(0))");
  }

  /** Loses the primary for good, with whatever the standby lacks. */
  void promote() {
    Postgres lost = primary;
    lost.crash();
    standby.promote();
    primary = standby;
    standby = null;
    relays().forEach(each -> each.retarget(primary.port()));
    lost.close();
  }

  @Override
  public void close() {
    relays().forEach(Relay::close);
    primary.close();
    if (standby != null) {
      standby.close();
    }
  }

  @Override
  public String toString() {
    return database;
  }
}
