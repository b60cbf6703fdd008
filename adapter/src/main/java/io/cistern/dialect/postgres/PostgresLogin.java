package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.BACKEND;
import static io.cistern.dialect.postgres.PostgresProbe.DBLINK;
import static io.cistern.dialect.postgres.PostgresProbe.MAX_CONNECTIONS;
import static io.cistern.dialect.postgres.PostgresProbe.MAX_PREPARED;
import static io.cistern.dialect.postgres.PostgresProbe.RESERVED;
import static io.cistern.dialect.postgres.PostgresProbe.SEQUENCE_CATALOGS;
import static io.cistern.dialect.postgres.PostgresProbe.SESSIONS;
import static io.cistern.dialect.postgres.PostgresProbe.SETS;

import io.cistern.dialect.ServerFacts;
import java.sql.SQLException;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a new session finds out about itself and its server. It needs only SHOW, which no host can
 * withhold.
 *
 * @param withheld the probes that the host has refused to this user, shared by the user's sessions
 */
record PostgresLogin(
    int version, Shown shown, Map<PostgresProbe, String> facts, Set<PostgresProbe> withheld) {
  /** The first with txid_status, and with today's names for the WAL's functions. */
  private static final int OLDEST_VERSION = 10;

  private static final Set<PostgresProbe> ASKED =
      EnumSet.of(
          BACKEND,
          PostgresProbe.BACKEND_START,
          PostgresProbe.SERVER_START,
          PostgresProbe.CLUSTER,
          MAX_CONNECTIONS,
          MAX_PREPARED,
          RESERVED,
          SESSIONS,
          SETS,
          SEQUENCE_CATALOGS,
          DBLINK);

  /** The settings that initSql may change as well. */
  record Shown(String searchPath, boolean readOnly, boolean hidesWarnings) {
    static Shown ask(PostgresScripts scripts) throws SQLException {
      List<String> values =
          scripts
              .run("SHOW search_path; SHOW transaction_read_only; SHOW client_min_messages")
              .stream()
              .map(rows -> rows.get(0).get(0))
              .toList();
      return new Shown(values.get(0), values.get(1).equals("on"), values.get(2).equals("error"));
    }
  }

  static PostgresLogin ask(PostgresScripts scripts, Set<PostgresProbe> withheld)
      throws SQLException {
    int version = scripts.connection.getMetaData().getDatabaseMajorVersion();
    if (version < OLDEST_VERSION) {
      throw new SQLException(
          "The server is PostgreSQL %d, and Cistern needs %d or later."
              .formatted(version, OLDEST_VERSION),
          "0A000");
    }
    Map<PostgresProbe, String> facts = new PostgresProbes(scripts, withheld, true).ask(ASKED);
    return new PostgresLogin(version, Shown.ask(scripts), facts, withheld);
  }

  /** Returns 0 if it is withheld. */
  long backendPid() {
    return number(BACKEND);
  }

  @Nullable ServerFacts server() {
    return facts.containsKey(MAX_CONNECTIONS) && facts.containsKey(MAX_PREPARED)
        ? new ServerFacts(
            number(MAX_CONNECTIONS), number(RESERVED), number(SESSIONS), number(MAX_PREPARED))
        : null;
  }

  private int number(PostgresProbe probe) {
    return Integer.parseInt(facts.getOrDefault(probe, "0"));
  }
}
