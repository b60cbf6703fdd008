package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.CLUSTER;
import static io.cistern.dialect.postgres.PostgresProbe.DATABASE;
import static io.cistern.dialect.postgres.PostgresProbe.PORT;
import static io.cistern.dialect.postgres.PostgresProbe.RECENT_TRANSACTION;
import static io.cistern.dialect.postgres.PostgresProbe.SERVER_START;
import static io.cistern.dialect.postgres.PostgresProbe.STATUS;
import static io.cistern.dialect.postgres.PostgresProbe.SYNCHRONOUS_COMMIT;
import static io.cistern.dialect.postgres.PostgresProbe.TRANSACTION;
import static io.cistern.dialect.postgres.PostgresProbe.TRANSACTION_START;
import static io.cistern.dialect.postgres.PostgresProbe.USER;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_AT_SHUTDOWN;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_FILE;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_POSITION;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_REPLAYED;

import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Receipt;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.dialect.UnconfirmedCommitException;
import io.cistern.dialect.UnlistedBranchesException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Two-phase commit in PostgreSQL's own SQL, on a plain connection. BEGIN travels with the first
 * statement, and the questions for the receipt with the PREPARE.
 */
final class PostgresBranches extends Branches {
  private static final Set<PostgresProbe> FOR_A_RECEIPT =
      EnumSet.of(DATABASE, CLUSTER, PORT, SERVER_START, TRANSACTION_START, WAL_FILE, WAL_POSITION);

  private static final Set<PostgresProbe> AT_PREPARE =
      with(FOR_A_RECEIPT, USER, TRANSACTION, SYNCHRONOUS_COMMIT);

  private static final Set<PostgresProbe> FOR_AN_OUTCOME =
      EnumSet.of(STATUS, CLUSTER, PORT, SERVER_START, WAL_FILE, WAL_REPLAYED, WAL_AT_SHUTDOWN);

  /** These tell one transaction of a session from the next. */
  private static final Set<PostgresProbe> WATCHED = EnumSet.of(TRANSACTION, TRANSACTION_START);

  /** Deferred triggers run first, under the role that the transaction chose. */
  private static final String RUN_TRIGGERS = "SET CONSTRAINTS ALL IMMEDIATE; ";

  private static final String PREPARED =
      """
      SELECT gid, owner, (1000 * extract(epoch FROM current_timestamp - prepared))::bigint,
        transaction
      FROM pg_catalog.pg_prepared_xacts WHERE database = current_catalog
      ORDER BY prepared
      """;

  /** Only a commit that has written WAL waits for the standby. These leave nothing behind. */
  private static final List<String> EMPTY_WRITES =
      List.of(
          "SELECT pg_catalog.lo_unlink(pg_catalog.lo_create(0))",
          "CREATE TEMPORARY TABLE cistern_wait () ON COMMIT DROP",
          "SELECT pg_catalog.pg_logical_emit_message(true, 'cistern', '')");

  private static final String SHOW_COMMIT = "SHOW synchronous_commit";

  private final Session session;
  private final PostgresScripts scripts;
  private final PostgresProbes probes;
  private final @Nullable PostgresSharing sharing;
  private final Duration connectionTimeout;

  /** Empty if the transaction had failed before it could be asked. */
  private @Nullable Map<PostgresProbe, String> watched;

  /** Whether the watched transaction was seen to have ended before its time. */
  private boolean endedEarly;

  private String beforePrepare = "";

  /**
   * Whether the transaction asked for the standby and its session does not: the second phase runs
   * with the session's setting. Null for a branch that was prepared elsewhere.
   */
  private @Nullable Boolean sessionSkipsStandby;

  PostgresBranches(
      Session session,
      PostgresScripts scripts,
      PostgresProbes probes,
      @Nullable PostgresSharing sharing,
      Duration connectionTimeout) {
    super(scripts.connection);
    this.scripts = scripts;
    this.probes = probes;
    this.sharing = sharing;
    this.connectionTimeout = connectionTimeout;
    this.session = session;
  }

  private static Set<PostgresProbe> with(Set<PostgresProbe> some, PostgresProbe... more) {
    Set<PostgresProbe> all = EnumSet.copyOf(some);
    all.addAll(List.of(more));
    return all;
  }

  @Override
  public void watch() throws SQLException {
    if (watched == null && session.hasFailed()) {
      watched = Map.of();
    } else if (watched == null && !isStandby()) {
      watched = probes.ask(WATCHED);
    }
  }

  @Override
  public boolean wasCommittedByApplication() throws SQLException {
    if (watched == null || watched.isEmpty()) {
      return false;
    }
    String transaction = watched.get(TRANSACTION);
    if (transaction == null) {
      return endedEarly;
    }
    connection.setAutoCommit(true);
    String status = probes.askAbout(Long.parseLong(transaction), Set.of(STATUS)).get(STATUS);
    return status == null ? endedEarly : status.equals("committed");
  }

  @Override
  public void prepareAsLoginUser(boolean forGood) {
    beforePrepare = RUN_TRIGGERS + (forGood ? "RESET ROLE; " : "SET LOCAL role TO DEFAULT; ");
  }

  @Override
  public void verify() throws SQLException {
    if (watched != null && !watched.equals(probes.ask(WATCHED))) {
      endedEarly = true;
      throw new SQLException(
          "The application ended the transaction through an unwrapped connection", "2D000");
    }
  }

  @Override
  public @Nullable Receipt prepare(BranchId id) throws SQLException {
    if (session.transaction() == Session.Transaction.NONE) {
      return null; // No statement ran.
    }
    if (isStandby()) {
      session.commit(); // It cannot prepare, and it cannot have written.
      return null;
    }
    if (sharing != null) {
      sharing.beforeCommit(true);
    }
    try {
      String script = "PREPARE TRANSACTION '" + id + "'; " + SHOW_COMMIT;
      PostgresProbes.Answer answer = probes.askBetween(beforePrepare, AT_PREPARE, script);
      Map<PostgresProbe, String> facts = answer.facts();
      sessionSkipsStandby =
          isLocal(answer.lastRows().get(0).get(0)) && !isLocal(facts.get(SYNCHRONOUS_COMMIT));
      return new Receipt(facts.getOrDefault(USER, ""), databaseOf(facts), facts);
    } catch (SQLException e) {
      String state = SqlErrors.state(e);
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
  public void commit() throws SQLException {
    session.commit();
  }

  @Override
  public void rollback() throws SQLException {
    if (session.transaction() != Session.Transaction.NONE) {
      connection.setAutoCommit(false); // An unwrapped connection may have turned it on.
      session.rollback();
    } else if (watched != null) {
      endedEarly = true;
    }
  }

  @Override
  public void finish(BranchId id, boolean commit) throws SQLException {
    connection.setAutoCommit(true);
    scripts.run((commit ? "COMMIT" : "ROLLBACK") + " PREPARED '" + id + "'");
    if (commit
        && skipsStandby()
        && hasSynchronousStandby()
        && !awaitStandby(Duration.ofSeconds(1))) {
      throw new UnconfirmedCommitException();
    }
  }

  private boolean skipsStandby() throws SQLException {
    return sessionSkipsStandby != null ? sessionSkipsStandby : commitsLocally();
  }

  /** Asked each time, since a reload of the server's settings can change it. */
  private boolean commitsLocally() throws SQLException {
    return isLocal(scripts.row(SHOW_COMMIT).get(0));
  }

  private static boolean isLocal(@Nullable String synchronousCommit) {
    return "local".equals(synchronousCommit) || "off".equals(synchronousCommit);
  }

  @Override
  public List<Prepared> prepared() throws SQLException {
    List<Prepared> found = new ArrayList<>();
    for (List<String> row : list()) {
      BranchId id = BranchId.parse(row.get(0));
      if (id != null) {
        Duration age = Duration.ofMillis(Math.max(0, Long.parseLong(row.get(2))));
        String owner = Objects.requireNonNullElse(row.get(1), "");
        found.add(new Prepared(id, owner, age, Long.parseLong(row.get(3))));
      }
    }
    return found;
  }

  @Override
  public List<String> preparedNames() throws SQLException {
    return list().stream().map(row -> row.get(0)).toList();
  }

  private List<List<String>> list() throws SQLException {
    try {
      return scripts.run(PREPARED).get(0);
    } catch (SQLException e) {
      throw PostgresProbes.isWithheld(e)
          ? new UnlistedBranchesException(
              "Grant SELECT on pg_prepared_xacts and EXECUTE on pg_prepared_xact().", e)
          : e;
    }
  }

  @Override
  public boolean actFor(String owner) throws SQLException {
    List<List<List<String>>> user = scripts.run("SELECT current_user; SHOW is_superuser");
    if (user.get(0).get(0).get(0).equals(owner) || user.get(1).get(0).get(0).equals("on")) {
      return true;
    }
    if (session.isShared() || owner.isEmpty()) {
      return false; // The role would stay on a session that other clients get, or has been dropped.
    }
    try {
      scripts.run("SET ROLE " + PostgresScripts.identifier(owner));
      return true;
    } catch (SQLException e) {
      if (SqlErrors.state(e).equals("42501")) {
        return false;
      }
      throw e;
    }
  }

  @Override
  public Receipt receiptOf(Prepared branch) throws SQLException {
    Map<PostgresProbe, String> facts = probes.ask(with(FOR_A_RECEIPT, RECENT_TRANSACTION));
    String recent = facts.get(RECENT_TRANSACTION);
    if (recent != null) {
      // The view has only the low 32 bits of the id; the nearest recent id gives the rest.
      long near = Long.parseLong(recent);
      facts.put(TRANSACTION, Long.toString(near + (int) (branch.number() - near)));
    }
    return new Receipt(branch.owner(), databaseOf(facts), facts);
  }

  @Override
  public Outcome outcomeOf(Receipt receipt) throws SQLException {
    String transaction = receipt.evidence().get(TRANSACTION);
    if (transaction == null || isStandby()) {
      return Outcome.UNKNOWN;
    }
    Map<PostgresProbe, String> now;
    try {
      now = probes.askAbout(Long.parseLong(transaction), FOR_AN_OUTCOME);
    } catch (SQLException e) {
      // "In the future": this server never saw the transaction, as after a lossy failover.
      if (SqlErrors.state(e).equals("22023")) {
        return Outcome.UNKNOWN;
      }
      throw e;
    }
    if (!PostgresHistory.continues(receipt.evidence(), now)) {
      return Outcome.UNKNOWN;
    }
    return switch (now.getOrDefault(STATUS, "")) {
      case "committed" -> Outcome.COMMITTED;
      case "aborted" -> Outcome.ROLLED_BACK;
      case "in progress" -> Outcome.PENDING;
      default -> Outcome.UNKNOWN;
    };
  }

  @Override
  public boolean lacksCommit(Receipt committed) throws SQLException {
    String transaction = committed.evidence().get(TRANSACTION);
    try {
      String status =
          transaction == null
              ? null
              : probes.askAbout(Long.parseLong(transaction), Set.of(STATUS)).get(STATUS);
      return status != null && !status.equals("committed");
    } catch (SQLException e) {
      if (SqlErrors.state(e).equals("22023")) {
        return true; // The id is in this server's future.
      }
      throw e;
    }
  }

  @Override
  public @Nullable String database() throws SQLException {
    return databaseOf(probes.ask(EnumSet.of(DATABASE, CLUSTER)));
  }

  private static @Nullable String databaseOf(Map<PostgresProbe, String> facts) {
    String name = facts.get(DATABASE);
    String cluster = facts.get(CLUSTER);
    return name == null || cluster == null ? null : name + " of cluster " + cluster;
  }

  @Override
  public boolean isStandby() throws SQLException {
    return session.isStandby();
  }

  @Override
  public boolean hasSynchronousStandby() throws SQLException {
    return !scripts.row("SHOW synchronous_standby_names").get(0).isEmpty() && !isStandby();
  }

  /** A backend that waits does not notice that its client has gone, so the limit is a cancel. */
  @Override
  public boolean awaitStandby(Duration limit) throws SQLException {
    session.limitWaits(limit.plus(connectionTimeout));
    String begin =
        "BEGIN READ WRITE; SET LOCAL client_min_messages TO warning; "
            + (commitsLocally() ? "SET LOCAL synchronous_commit TO on; " : "");
    for (String write : EMPTY_WRITES) {
      try {
        scripts.run(begin + write + "; COMMIT", limit);
        return true;
      } catch (SQLException e) {
        if (!PostgresProbes.isWithheld(e)) {
          throw e;
        }
        scripts.run("ROLLBACK");
      }
    }
    return false;
  }

  /** An error from a server that lives on means that it has rolled back. */
  @Override
  public boolean provesRollback(SQLException error) {
    String state = SqlErrors.state(error);
    return !state.isEmpty() && !state.startsWith("08") && !state.equals("40003");
  }

  @Override
  public boolean provesAbsence(SQLException error) {
    return SqlErrors.state(error).equals("42704");
  }
}
