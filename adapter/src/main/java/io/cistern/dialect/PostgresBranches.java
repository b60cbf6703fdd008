package io.cistern.dialect;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Two-phase commit in PostgreSQL's own SQL, on a plain connection. BEGIN travels with the first
 * statement. A receipt is the timeline and the transaction's id, and travels with the PREPARE.
 */
final class PostgresBranches extends Branches {
  private static final String TRANSACTION_ID = "SELECT pg_catalog.txid_current()";

  private static final String STATUS = "SELECT pg_catalog.txid_status(?::bigint)";

  /** Stands for the id of a transaction that had failed before it could be asked. */
  private static final String NOT_KNOWN = "";

  private static final int ID_BITS = 44;
  private static final long ID_MASK = (1L << ID_BITS) - 1;

  /** Changes with each promotion, after which a transaction's id may have been given out again. */
  private static final String TIMELINE =
      "CASE WHEN pg_catalog.pg_is_in_recovery() THEN 0 ELSE ('x' || pg_catalog.left("
          + "pg_catalog.pg_walfile_name(pg_catalog.pg_current_wal_insert_lsn()), 8))::bit(32)::bigint END";

  /** Deferred triggers run first, under the role that the transaction chose. */
  private static final String DROP_LOCAL_ROLE =
      "SET CONSTRAINTS ALL IMMEDIATE; SET LOCAL role TO DEFAULT; ";

  private static final String PREPARED =
      """
      SELECT gid, owner, (1000 * extract(epoch FROM pg_catalog.clock_timestamp() - prepared))::bigint,
        transaction::text::bigint, pg_catalog.txid_snapshot_xmax(pg_catalog.txid_current_snapshot()), %s
      FROM pg_catalog.pg_prepared_xacts WHERE database = pg_catalog.current_database()
      ORDER BY prepared
      """
          .formatted(TIMELINE);

  private final PostgresSession session;
  private @Nullable String watched;
  private String beforePrepare = "";

  PostgresBranches(Connection connection, PostgresSession session) {
    super(connection);
    this.session = session;
  }

  @Override
  public void watch() throws SQLException {
    if (watched == null) {
      boolean failed = session.transaction() == Session.Transaction.FAILED;
      watched = failed ? NOT_KNOWN : session.row(TRANSACTION_ID).get(0);
    }
  }

  @Override
  public boolean wasCommittedByApplication() throws SQLException {
    if (watched == null || watched.equals(NOT_KNOWN)) {
      return false;
    }
    connection.setAutoCommit(true);
    return "committed".equals(ask(STATUS, watched));
  }

  @Override
  public void prepareAsLoginUser() {
    beforePrepare = DROP_LOCAL_ROLE;
  }

  @Override
  public void verify() throws SQLException {
    if (watched != null && !watched.equals(session.row(TRANSACTION_ID).get(0))) {
      throw new SQLException(
          "The application ended the transaction through an unwrapped connection", "2D000");
    }
  }

  @Override
  public long prepare(BranchId id) throws SQLException {
    if (session.transaction() == Session.Transaction.NONE) {
      return READ_ONLY; // No statement ran.
    }
    try {
      if (session.timeline == 0) {
        session.timeline = timeline();
      }
      String script = beforePrepare + TRANSACTION_ID + "; PREPARE TRANSACTION '" + id + "'";
      return Long.parseLong(session.firstColumns(script).get(0).get(0))
          + (session.timeline << ID_BITS);
    } catch (SQLException e) {
      String state = Dialect.state(e);
      if (state.equals("55000") || state.equals("53200")) {
        throw new SQLException(
            "PostgreSQL cannot prepare the transaction. Two-phase commit needs the server setting"
                + " max_prepared_transactions to be at least the sum of the XA pools' sizes. "
                + e.getMessage(),
            state,
            e);
      }
      throw e;
    }
  }

  @Override
  public void rollback() throws SQLException {
    if (session.transaction() != Session.Transaction.NONE) {
      connection.setAutoCommit(false); // An unwrapped connection may have turned it on.
      connection.rollback();
    }
  }

  @Override
  public void finish(BranchId id, boolean commit) throws SQLException {
    connection.setAutoCommit(true);
    session.firstColumns((commit ? "COMMIT" : "ROLLBACK") + " PREPARED '" + id + "'");
  }

  @Override
  public List<Prepared> prepared() throws SQLException {
    List<Prepared> found = new ArrayList<>();
    try (Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery(PREPARED)) {
      while (rows.next()) {
        BranchId id = BranchId.parse(rows.getString(1));
        if (id != null) {
          // The view has only the low 32 bits of the id; the nearest recent id gives the rest.
          long recent = rows.getLong(5);
          long receipt = recent + (int) (rows.getLong(4) - recent) + (rows.getLong(6) << ID_BITS);
          Duration age = Duration.ofMillis(Math.max(0, rows.getLong(3)));
          String owner = rows.getString(2);
          found.add(new Prepared(id, owner == null ? "" : owner, age, receipt));
        }
      }
    }
    return found;
  }

  @Override
  public boolean actFor(String owner) throws SQLException {
    String allowed =
        ask(
            "SELECT CASE WHEN current_user = ? OR pg_catalog.current_setting('is_superuser') = 'on'"
                + " THEN 'yes' ELSE 'no' END",
            owner);
    if ("yes".equals(allowed)) {
      return true;
    }
    if (session.isShared()) {
      return false; // The role would stay on a session that other clients get.
    }
    try {
      ask("SELECT pg_catalog.set_config('role', ?, false)", owner);
      return true;
    } catch (SQLException e) {
      if (Dialect.state(e).equals("42501")) {
        return false;
      }
      throw e;
    }
  }

  @Override
  public Outcome outcomeOf(long receipt) throws SQLException {
    try {
      if (timeline() != receipt >> ID_BITS) {
        return Outcome.UNKNOWN;
      }
      String status = ask(STATUS, Long.toString(receipt & ID_MASK));
      return switch (String.valueOf(status)) {
        case "committed" -> Outcome.COMMITTED;
        case "aborted" -> Outcome.ROLLED_BACK;
        case "in progress" -> Outcome.PENDING;
        default -> Outcome.UNKNOWN;
      };
    } catch (SQLException e) {
      // "In the future": this server never saw the transaction, as after a lossy failover.
      if (Dialect.state(e).equals("22023")) {
        return Outcome.UNKNOWN;
      }
      throw e;
    }
  }

  /** An error from a server that lives on means that it has rolled back. */
  @Override
  public boolean provesRollback(SQLException error) {
    String state = Dialect.state(error);
    return !state.isEmpty() && !state.startsWith("08") && !state.equals("40003");
  }

  private long timeline() throws SQLException {
    return Long.parseLong(session.row("SELECT " + TIMELINE).get(0));
  }

  private @Nullable String ask(String sql, String parameter) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(sql)) {
      statement.setString(1, parameter);
      try (ResultSet rows = statement.executeQuery()) {
        rows.next();
        return rows.getString(1);
      }
    }
  }
}
