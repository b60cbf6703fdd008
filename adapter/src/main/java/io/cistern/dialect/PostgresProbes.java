package io.cistern.dialect;

import io.cistern.dialect.Session.Transaction;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;

/**
 * Asks for several facts in one statement, so that all come from one server even behind a pooler. A
 * fact that the host withholds is left out of the answer, and never fails the transaction.
 */
final class PostgresProbes {
  private static final String SAVEPOINT = "SAVEPOINT cistern_probes";

  private final PostgresSession session;
  private final Set<PostgresProbe> withheld;

  /** The set is shared by a user's sessions, so that the database logs each refusal once. */
  PostgresProbes(PostgresSession session, Set<PostgresProbe> withheld) {
    this.session = session;
    this.withheld = withheld;
  }

  /** Tells whether the error says that a function is forbidden or missing. */
  static boolean isWithheld(SQLException error) {
    return Set.of("42501", "42883", "0A000").contains(Dialect.state(error));
  }

  Map<PostgresProbe, String> ask(Set<PostgresProbe> probes) throws SQLException {
    return ask(probes, 0, "", "");
  }

  Map<PostgresProbe, String> askAbout(long transaction, Set<PostgresProbe> probes)
      throws SQLException {
    return ask(probes, transaction, "", "");
  }

  /** Sends the question between two scripts, all in one round trip. */
  Map<PostgresProbe, String> askBetween(String before, Set<PostgresProbe> probes, String after)
      throws SQLException {
    return ask(probes, 0, before, after);
  }

  private Map<PostgresProbe, String> ask(
      Set<PostgresProbe> probes, long transaction, String before, String after)
      throws SQLException {
    boolean inTransaction = !session.connection.getAutoCommit();
    try {
      return send(probes, transaction, before, after);
    } catch (SQLException e) {
      // A PREPARE that fails has ended the transaction, and must not be sent again.
      if (inTransaction && session.transaction() == Transaction.NONE) {
        throw e;
      }
      recoverFrom(e);
    }
    for (PostgresProbe probe : probes) {
      try {
        send(Set.of(probe), transaction, "", "");
      } catch (SQLException e) {
        recoverFrom(e);
        withheld.add(probe);
      }
    }
    return send(probes, transaction, before, after);
  }

  /** Each savepoint is released, so a failure before the question finds none and stays one. */
  private void recoverFrom(SQLException error) throws SQLException {
    if (!isWithheld(error)) {
      throw error;
    }
    if (session.transaction() == Transaction.FAILED) {
      try {
        session.run("ROLLBACK TO " + SAVEPOINT + "; RELEASE " + SAVEPOINT);
      } catch (SQLException notTheQuestion) {
        error.addSuppressed(notTheQuestion);
        throw error;
      }
    }
  }

  private Map<PostgresProbe, String> send(
      Set<PostgresProbe> probes, long transaction, String before, String after)
      throws SQLException {
    List<PostgresProbe> asked = new ArrayList<>(probes);
    asked.removeAll(withheld);
    StringJoiner select = new StringJoiner(", ", "SELECT ", "; ");
    asked.forEach(probe -> select.add(probe.expression(transaction)));
    String question =
        session.connection.getAutoCommit()
            ? select.toString()
            : SAVEPOINT + "; " + select + "RELEASE " + SAVEPOINT + "; ";
    List<String> row = session.run(before + question + after).get(0).get(0);
    Map<PostgresProbe, String> facts = new EnumMap<>(PostgresProbe.class);
    for (int i = 0; i < asked.size(); i++) {
      if (row.get(i) != null) {
        facts.put(asked.get(i), row.get(i));
      }
    }
    return facts;
  }
}
