package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.CLUSTER;
import static io.cistern.dialect.postgres.PostgresProbe.DATABASE;
import static io.cistern.dialect.postgres.PostgresProbe.PORT;
import static io.cistern.dialect.postgres.PostgresProbe.SERVER_START;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_FILE;

import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.SqlErrors;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Asks for several facts in one statement, so that all come from one server even behind a pooler. A
 * fact that the host withholds is left out of the answer, and never fails the transaction.
 */
final class PostgresProbes {
  private static final String SAVEPOINT = "SAVEPOINT cistern_probes";

  /** Of the WAL's file, only the timeline counts, and a session that can write stays on it. */
  private static final Set<PostgresProbe> CONSTANT =
      EnumSet.of(DATABASE, PORT, SERVER_START, CLUSTER, WAL_FILE);

  /** The connection, the data, a failed transaction, a conflict, resources, a lock, a cancel. */
  private static final List<String> NO_REFUSAL =
      List.of("08", "22", "23", "25P", "40", "53", "55P", "57");

  /** What a standby refuses with these, the same server answers once it is promoted. */
  private static final Set<String> OF_A_STANDBY = Set.of("55000", "25006");

  /** The facts, and the rows of the script's last query. */
  record Answer(Map<PostgresProbe, String> facts, List<List<String>> lastRows) {}

  private final PostgresScripts scripts;
  private final Set<PostgresProbe> withheld;

  /**
   * What has been learnt and cannot change. Null behind a pooler or a wrapper, whose server can.
   */
  private final @Nullable Map<PostgresProbe, String> constants;

  /** The set is shared by a user's sessions, so that the database logs each refusal once. */
  PostgresProbes(PostgresScripts scripts, Set<PostgresProbe> withheld, boolean moves) {
    this.constants = moves ? null : new EnumMap<>(PostgresProbe.class);
    this.scripts = scripts;
    this.withheld = withheld;
  }

  /** Hosts refuse a function in many ways, so this goes by what is not a refusal. */
  static boolean isWithheld(SQLException error) {
    String state = SqlErrors.state(error);
    return !state.isEmpty() && NO_REFUSAL.stream().noneMatch(state::startsWith);
  }

  Map<PostgresProbe, String> ask(Set<PostgresProbe> probes) throws SQLException {
    return askAbout(0, probes);
  }

  Map<PostgresProbe, String> askAbout(long transaction, Set<PostgresProbe> probes)
      throws SQLException {
    return ask(probes, transaction, "", "").facts();
  }

  /** Sends the question between two scripts, in one round trip. The last ends the transaction. */
  Answer askBetween(String before, Set<PostgresProbe> probes, String after) throws SQLException {
    return ask(probes, 0, before, after);
  }

  private Answer ask(Set<PostgresProbe> probes, long transaction, String before, String after)
      throws SQLException {
    boolean inTransaction = !scripts.connection.getAutoCommit();
    try {
      return send(probes, transaction, before, after);
    } catch (SQLException e) {
      // A PREPARE that fails has ended the transaction, and must not be sent again.
      if (inTransaction && scripts.transaction() == Transaction.NONE) {
        throw e;
      }
      recoverFrom(e);
    }
    Set<PostgresProbe> left = EnumSet.copyOf(probes);
    left.removeIf(withheld::contains);
    for (PostgresProbe probe : List.copyOf(left)) {
      try {
        send(Set.of(probe), transaction, "", "");
      } catch (SQLException e) {
        recoverFrom(e);
        left.remove(probe);
        if (!OF_A_STANDBY.contains(SqlErrors.state(e))) {
          withheld.add(probe);
        }
      }
    }
    return send(left, transaction, before, after);
  }

  /**
   * No savepoint outlasts its question, so a failure before the question finds none and stays one.
   */
  private void recoverFrom(SQLException error) throws SQLException {
    if (!isWithheld(error)) {
      throw error;
    }
    Transaction now = scripts.transaction();
    if (now == Transaction.FAILED
        || (now == Transaction.UNKNOWN && !scripts.connection.getAutoCommit())) {
      try {
        scripts.run("ROLLBACK TO " + SAVEPOINT + "; RELEASE " + SAVEPOINT);
      } catch (SQLException notTheQuestion) {
        error.addSuppressed(notTheQuestion);
        throw error;
      }
    }
  }

  private Answer send(Set<PostgresProbe> probes, long transaction, String before, String after)
      throws SQLException {
    Map<PostgresProbe, String> facts = new EnumMap<>(PostgresProbe.class);
    if (constants != null) {
      facts.putAll(constants);
      facts.keySet().retainAll(probes);
    }
    List<PostgresProbe> asked = new ArrayList<>(probes);
    asked.removeIf(probe -> withheld.contains(probe) || facts.containsKey(probe));
    StringJoiner select = new StringJoiner(", ", "SELECT ", "; ");
    asked.forEach(probe -> select.add(probe.expression(transaction)));
    String question = select.toString();
    if (!scripts.connection.getAutoCommit()) {
      question = SAVEPOINT + "; " + question + (after.isEmpty() ? "RELEASE " + SAVEPOINT : "");
    }
    List<List<List<String>>> results = scripts.run(before + question + after);
    List<String> row = results.get(0).get(0);
    for (int i = 0; i < asked.size(); i++) {
      PostgresProbe probe = asked.get(i);
      String value = row.get(i);
      if (value != null) {
        facts.put(probe, value);
      }
      if (value != null && constants != null && CONSTANT.contains(probe)) {
        constants.put(probe, value);
      }
    }
    return new Answer(facts, results.get(results.size() - 1));
  }
}
