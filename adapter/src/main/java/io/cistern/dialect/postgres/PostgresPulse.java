package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.BACKEND_START;
import static io.cistern.dialect.postgres.PostgresProbe.CLUSTER;
import static io.cistern.dialect.postgres.PostgresProbe.IN_RECOVERY;
import static io.cistern.dialect.postgres.PostgresProbe.SERVER_START;

import io.cistern.config.Settings;
import io.cistern.dialect.Pulse;
import java.sql.SQLException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds a session in {@code pg_stat_activity}, by what it learnt of itself at its login. */
final class PostgresPulse extends Pulse {
  /** A process id is given out again, so the start is part of a backend's name. */
  private static final String ITS_ROW =
      " FROM pg_catalog.pg_stat_activity WHERE pid = %s"
          + " AND coalesce(abs(extract(epoch FROM backend_start) - %s) < 0.001, true)";

  private static final String FINDING =
      """
      CASE WHEN wait_event = 'ClientWrite' OR wait_event = 'ClientRead' AND state LIKE 'idle%'
        THEN 'AWAITS_CLIENT' WHEN wait_event = 'ClientRead' THEN 'AMID_REQUEST'
        ELSE 'NOTHING_WRONG' END""";

  /**
   * Behind a pooler, any backend of the user may have the call, so all must be idle. This question
   * has queued behind the call. A pooler may send reads to a replica, so there must be none.
   */
  private static final String NOBODY_HAS_IT =
      """
      SELECT CASE WHEN NOT EXISTS (SELECT FROM pg_catalog.pg_stat_activity
          WHERE usename = session_user AND datname = current_catalog
            AND pid <> pg_catalog.pg_backend_pid() AND state IS DISTINCT FROM 'idle')
        AND NOT EXISTS (SELECT FROM pg_catalog.pg_stat_replication)
        AND NOT pg_catalog.pg_is_in_recovery() THEN 'AWAITS_CLIENT' ELSE 'NOTHING_WRONG' END""";

  private final Wire wire;
  private final PostgresScripts scripts;
  private final PostgresLogin login;
  private final boolean proxied;
  private final boolean shared;

  /** Under a role that initSql has taken, the user's own backends show no state. */
  private final String asLoginUser;

  PostgresPulse(
      Wire wire,
      PostgresScripts scripts,
      PostgresLogin login,
      boolean proxied,
      boolean shared,
      Settings settings) {
    this.wire = wire;
    this.scripts = scripts;
    this.login = login;
    this.proxied = proxied;
    this.shared = shared;
    this.asLoginUser = settings.initSql() == null ? "" : "SET LOCAL ROLE NONE; ";
  }

  @Override
  public int reads() {
    return wire.reads();
  }

  @Override
  public @Nullable Object address() {
    return wire.address();
  }

  @Override
  public Knock knock(Duration timeout) {
    return wire.knock(timeout);
  }

  private boolean isNamed() {
    return login.facts().containsKey(BACKEND_START) && login.facts().containsKey(SERVER_START);
  }

  private String itsRow() {
    return ITS_ROW.formatted(
        login.backendPid(), Double.valueOf(login.facts().getOrDefault(BACKEND_START, "0")));
  }

  @Override
  public Finding askOver(Pulse other) throws SQLException {
    if (!(other instanceof PostgresPulse side) || !isNamed()) {
      return Finding.ELSEWHERE;
    }
    PostgresProbes.Answer answer =
        new PostgresProbes(side.scripts, side.login.withheld(), true)
            .askBetween(
                side.asLoginUser,
                EnumSet.of(SERVER_START, CLUSTER, IN_RECOVERY),
                shared ? NOBODY_HAS_IT : "SELECT " + FINDING + itsRow());
    if (!isSameServer(answer.facts())) {
      return !shared && isSuccessor(answer.facts()) ? Finding.GONE : Finding.ELSEWHERE;
    }
    List<List<String>> rows = answer.lastRows();
    if (rows.isEmpty()) {
      return Finding.GONE;
    }
    return Finding.valueOf(rows.get(0).get(0));
  }

  /** Servers before 14 print these times with as many digits as the session asks for. */
  private boolean isSameServer(Map<PostgresProbe, String> now) {
    double then = Double.parseDouble(login.facts().getOrDefault(SERVER_START, "NaN"));
    return Math.abs(Double.parseDouble(now.getOrDefault(SERVER_START, "NaN")) - then) < 0.001;
  }

  /** A cluster has one primary, so another means a restart or a failover. */
  private boolean isSuccessor(Map<PostgresProbe, String> now) {
    String cluster = now.get(CLUSTER);
    return now.containsKey(SERVER_START)
        && cluster != null
        && cluster.equals(login.facts().get(CLUSTER))
        && "false".equals(now.get(IN_RECOVERY))
        && !login.shown().readOnly();
  }

  /** Never behind a pooler, which may have given the backend to another client in any mode. */
  @Override
  public void endOver(Pulse other) throws SQLException {
    if (other instanceof PostgresPulse side && isNamed() && !proxied && !shared) {
      side.scripts.run(
          side.asLoginUser
              + "SELECT pg_catalog.pg_terminate_backend(pid)"
              + itsRow()
              + " AND wait_event LIKE 'Client%'");
    }
  }
}
