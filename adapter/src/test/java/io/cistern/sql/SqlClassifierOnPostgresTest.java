package io.cistern.sql;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Runs random SQL, asks PostgreSQL what it did, and holds the classifier against the answer. */
class SqlClassifierOnPostgresTest {
  private static final int ROUNDS = Integer.getInteger("sql.rounds", 5);
  private static final String SESSION_STATE =
      """
      select concat_ws('|', current_user, session_user,
        (select string_agg(current_setting(n, true), '') from unnest(array['work_mem', 'search_path',
          'timezone', 'default_transaction_read_only', 'local.x', 'transaction.x']) n),
        (select count(*) from pg_listening_channels()),
        (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()),
        (select count(*) from pg_depend
          where refclassid = 'pg_namespace'::regclass and refobjid = pg_my_temp_schema()),
        (select count(*) from pg_cursors where is_holdable),
        (select count(*) from pg_prepared_statements where from_sql))
      """;

  private static String database;
  private final SqlClassifier classifier = new SqlClassifier(SqlSyntax.POSTGRES);

  @BeforeAll
  static void createSchema() {
    database = Postgres.shared().createDatabase();
    Postgres.shared()
        .execute(
            database,
            "create table t (id serial, temp int)",
            "create procedure locks() language sql as 'select pg_advisory_lock(2)'");
  }

  @ParameterizedTest
  @CsvSource({"1, on, extended", "2, off, extended", "3, on, simple", "4, off, simple"})
  void whateverAStatementReallyDidWasFlagged(long seed, String standardStrings, String protocol)
      throws SQLException {
    RandomSql random = new RandomSql(seed);
    Set<String> hadAnEffect = new HashSet<>();
    try (Connection connection = connect(standardStrings, protocol)) {
      String fresh = sessionState(connection);
      for (int round = 0; round < ROUNDS; round++) {
        for (String effect : RandomSql.EFFECTS) {
          String sql = round == 0 ? effect.replace('~', ' ') : random.around(effect);
          int observed = observe(connection, sql, fresh);
          assertThat(observed & ~classifier.classify(sql)).as("traits missed in: %s", sql).isZero();
          if (observed != 0) {
            hadAnEffect.add(effect);
          }
        }
      }
    }
    // Otherwise a template that PostgreSQL refuses would pass unnoticed. The driver does not split
    // a
    // string after BEGIN ATOMIC, so only the simple protocol can run a statement that follows one.
    assertThat(RandomSql.EFFECTS)
        .filteredOn(effect -> !hadAnEffect.contains(effect))
        .allMatch(effect -> effect.contains("atomic") && protocol.equals("extended"));
  }

  @Test
  void harmlessStatementsLeaveNothingAndCauseNoReset() throws SQLException {
    RandomSql random = new RandomSql(5);
    int costly = SqlTraits.SESSION | SqlTraits.BEGINS | SqlTraits.COMMITS | SqlTraits.ROLLS_BACK;
    try (Connection connection = connect("on", "simple")) {
      String fresh = sessionState(connection);
      for (int i = 0; i < 40 * ROUNDS; i++) {
        String sql = random.harmless();
        Sql.execute(connection, "begin", sql, "commit");
        assertThat(sessionState(connection)).as("%s", sql).isEqualTo(fresh);
        assertThat(classifier.classify(sql) & costly).as("%s", sql).isZero();
      }
    }
  }

  /** Runs the SQL in a transaction, returns the traits that showed, and cleans the session. */
  private static int observe(Connection connection, String sql, String fresh) throws SQLException {
    Sql.execute(connection, "begin");
    String transaction = Sql.string(connection, "select pg_current_xact_id()");
    int traits = 0;
    if (succeeds(connection, sql)) {
      traits |=
          switch (Sql.string(connection, "select pg_xact_status('" + transaction + "')")) {
            case "committed" -> SqlTraits.COMMITS;
            case "aborted" -> SqlTraits.ROLLS_BACK;
            default -> 0;
          };
      traits |=
          Sql.string(connection, "show transaction_read_only").equals("on")
              ? SqlTraits.READ_ONLY
              : 0;
    }
    Sql.execute(connection, "commit");
    traits |= sessionState(connection).equals(fresh) ? 0 : SqlTraits.SESSION;
    Sql.execute(connection, "reset session authorization", "reset role");
    traits |= succeeds(connection, "select lastval()") ? SqlTraits.ADVANCES_SEQUENCE : 0;
    Sql.execute(connection, "discard all");
    return traits;
  }

  private static boolean succeeds(Connection connection, String sql) throws SQLException {
    try {
      Sql.execute(connection, sql);
      return true;
    } catch (SQLException refused) {
      if (connection.isClosed()) {
        throw refused;
      }
      return false;
    }
  }

  private static String sessionState(Connection connection) throws SQLException {
    try (PreparedStatement query = connection.prepareStatement(SESSION_STATE);
        ResultSet row = query.executeQuery()) {
      row.next();
      return row.getString(1);
    }
  }

  private static Connection connect(String standardStrings, String protocol) throws SQLException {
    Postgres postgres = Postgres.shared();
    String options =
        "?preferQueryMode="
            + protocol
            + "&options=-c%20synchronous_commit=off%20-c%20standard_conforming_strings="
            + standardStrings;
    return DriverManager.getConnection(
        postgres.url(database) + options, postgres.user(), postgres.password());
  }
}
