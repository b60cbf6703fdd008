package io.cistern.routing;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.config.Durations;
import io.cistern.config.JdbcUrl;
import io.cistern.config.MovedUrl;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Receipt;
import io.cistern.dialect.ServerFacts;
import io.cistern.dialect.UnlistedBranchesException;
import io.cistern.physical.CloseCause;
import io.cistern.physical.Connector;
import io.cistern.physical.Login;
import io.cistern.physical.Physical;
import io.cistern.pool.Hold;
import io.cistern.pool.Pool;
import io.cistern.pool.Slot;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * Takes a pool's primary to another address. No borrower works on the new server while one still
 * does on the old, and every step before the last leaves the pool as it was.
 */
public final class Move {
  /** What the pool's part in two-phase commits asks of a move. */
  public interface TwoPhase {
    boolean isUsed();

    /** Tells whether a decision on a branch is still being carried out. */
    boolean isFinishing();

    /** Names the database of the last prepare, as {@link Branches#database()} does. */
    @Nullable String lastDatabase();

    @Nullable Receipt lastCommit();

    /** Sees to it that recovery after a crash goes to the new address too. */
    void beforeMove(JdbcUrl to) throws IOException;
  }

  private static final long LOOK_MILLIS = 50;

  /** A server's database, and its prepared transactions; null if it does not list them. */
  private record Survey(@Nullable String database, @Nullable List<String> prepared) {}

  private final Database database;
  private final Endpoint primary;
  private final TwoPhase xa;
  private final Connector from;
  private final Connector to;

  /** The other users who have connections, until the new server has let them in. */
  private final Set<Credentials> untried = ConcurrentHashMap.newKeySet();

  /** Whether the pool's work on the old server is over. */
  private volatile boolean held;

  private Move(Database database, TwoPhase xa, String url) {
    this.database = database;
    this.primary = database.primary();
    this.xa = xa;
    this.from = primary.connector();
    JdbcUrl address = MovedUrl.parse(from.settings, url);
    this.to = new Connector(from.settings, address, true);
    for (Slot slot : primary.pool.openSlots()) {
      if (slot.key() instanceof Credentials user) {
        untried.add(user);
      }
    }
  }

  /** Throws {@link IllegalArgumentException} if the URL is mistaken. */
  public static void run(Database database, TwoPhase xa, String url) throws SQLException {
    synchronized (database) { // New settings wait, and so does another move.
      database.checkOpen();
      Move move = new Move(database, xa, url);
      try {
        move.checkAhead();
        move.holdAndGo();
      } catch (SQLException e) {
        throw move.stays(e.getMessage(), e.getSQLState(), e);
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw move.stays("The thread was interrupted.", "HY008", e);
      }
    }
  }

  private SQLException stays(@Nullable String why, @Nullable String state, Exception cause) {
    String message = "Pool \"%s\" stays at %s, and does not move to %s. %s";
    return new SQLException(
        message.formatted(primary.name, from.url.label(), to.url.label(), why), state, cause);
  }

  /**
   * Spares borrowers the hold if the new server is unfit. Both addresses may lead to one database,
   * so the login takes a pooled connection's place. Without one, only the hold has room for it.
   */
  private void checkAhead() throws SQLException, InterruptedException {
    Pool pool = primary.pool;
    long patience = from.settings.validationTimeout().toNanos();
    Physical place = pool.isFailing() ? null : (Physical) pool.takeForErrand(Pool.HOME, patience);
    if (place == null) {
      return;
    }
    int word = place.word;
    try {
      place.logOut();
      // Borrowers may be waiting for that place.
      surveyNewWithin(from.settings.connectionTimeout().toNanos() / 2);
    } finally {
      place.discard(word, CloseReason.RETIRED, CloseCause.CLOSED);
    }
  }

  private void holdAndGo() throws SQLException, InterruptedException {
    try (Hold hold = new Hold(primary.pool)) {
      awaitEmpty(hold);
      held = true;
      // The old server first, so that whatever it lists has had the time to reach the new one.
      Survey old = within(hold.nanosLeft() / 2, () -> surveyIfUp(from));
      Survey next = surveyNewWithin(hold.nanosLeft());
      awaitBranches(hold, old, next);
      awaitEmpty(hold); // A borrower who had passed the gate may have come since.
      xa.beforeMove(to.url);
      primary.moveTo(to);
      hold.startOver();
    } catch (IOException e) {
      throw new SQLException("The move cannot be noted: " + e, "58030", e);
    }
  }

  private void awaitEmpty(Hold hold) throws SQLException, InterruptedException {
    boolean empty = hold.awaitEmpty();
    database.checkOpen();
    if (!empty) {
      String oldest =
          primary.holders().stream()
              .findFirst()
              .map(
                  h -> ": %s has held one for %s".formatted(h.thread(), Durations.rounded(h.age())))
              .orElse("");
      throw new SQLException(
          "Not every connection came back within half of connectionTimeout" + oldest + ".",
          "55006");
    }
  }

  /** Returns null if it takes longer. */
  private @Nullable Survey within(long nanos, Callable<@Nullable Survey> survey)
      throws SQLException, InterruptedException {
    try {
      return primary.pool.inBackground(survey).get(nanos, TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      return null;
    } catch (ExecutionException e) {
      throw e.getCause() instanceof SQLException error
          ? error
          : new SQLException("The driver failed: " + e.getCause(), "HY000", e.getCause());
    }
  }

  private Survey surveyNewWithin(long nanos) throws SQLException, InterruptedException {
    Survey next = within(nanos, this::surveyNew);
    if (next == null) {
      throw new SQLException("The new server did not answer in time.", "08001");
    }
    return next;
  }

  private Survey surveyNew() throws SQLException {
    for (Credentials user : List.copyOf(untried)) {
      to.open(user).close();
      untried.remove(user);
    }
    try (Login login = to.openWritable(database.secrets().current())) {
      if (!login.session().validate(to.settings.validationTimeout())) {
        throw new SQLException("The new server failed validation.", "08006");
      }
      ServerFacts facts = login.session().serverFacts();
      if (xa.isUsed() && facts != null && facts.maxPrepared() == 0) {
        throw new SQLException("There, max_prepared_transactions is 0.", "55000");
      }
      Survey found = survey(login);
      Receipt last = xa.lastCommit();
      if (held
          && last != null
          && found.database != null
          && found.database.equals(last.database())
          && login.session().branches(false).lacksCommit(last)) {
        throw new SQLException(
            "The new server lacks this pool's last two-phase commit, which would be half undone.",
            "55000");
      }
      return found;
    }
  }

  /** Returns null if it is down, as the old one may well be after a switchover. */
  private @Nullable Survey surveyIfUp(Connector server) {
    try (Login login = server.open(database.secrets().current())) {
      return survey(login);
    } catch (SQLException down) {
      return null;
    }
  }

  private Survey survey(Login login) throws SQLException {
    login.session().limitWaits(to.settings.validationTimeout());
    Branches branches = login.session().branches(false);
    String name = branches.database();
    try {
      return new Survey(name, branches.isStandby() ? null : branches.preparedNames());
    } catch (UnlistedBranchesException withheld) {
      return new Survey(name, null);
    }
  }

  /**
   * Waits until the two servers agree on the prepared transactions: none may be left on the old,
   * and a copy must not bring one back that has ended. Those that appear meanwhile are other
   * clients', since this pool has lent nothing.
   */
  private void awaitBranches(Hold hold, @Nullable Survey old, Survey next)
      throws SQLException, InterruptedException {
    String before = old != null && old.database != null ? old.database : xa.lastDatabase();
    boolean sameData = before != null && before.equals(next.database);
    if (old == null || old.prepared == null) {
      if (xa.isUsed() && !sameData) {
        throw new SQLException(
            "The old server cannot be asked for prepared transactions, and the new one is not known"
                + " to be its standby.",
            "55000");
      }
      return;
    }
    List<String> there = next.prepared == null ? List.of() : next.prepared;
    List<String> stranded = without(old.prepared, there);
    List<String> revived = without(sameData ? there : List.of(), old.prepared);
    while (!stranded.isEmpty() || !revived.isEmpty() || (!sameData && xa.isFinishing())) {
      if (TimeUnit.NANOSECONDS.toMillis(hold.nanosLeft()) <= 2 * LOOK_MILLIS) {
        throw new SQLException(disagreement(stranded, revived), "55000");
      }
      Thread.sleep(LOOK_MILLIS);
      dropEnded(stranded, from, hold);
      dropEnded(revived, to, hold);
    }
  }

  private static List<String> without(List<String> all, List<String> some) {
    List<String> rest = new ArrayList<>(all);
    rest.removeAll(some);
    return rest;
  }

  private void dropEnded(List<String> names, Connector server, Hold hold)
      throws SQLException, InterruptedException {
    Survey now = names.isEmpty() ? null : within(hold.nanosLeft(), () -> surveyIfUp(server));
    if (now != null && now.prepared != null) {
      names.retainAll(now.prepared);
    }
  }

  private static String disagreement(List<String> stranded, List<String> revived) {
    if (!stranded.isEmpty()) {
      return "Prepared transactions would be left behind, such as %s. Let recovery finish them."
          .formatted(stranded.get(0));
    }
    return revived.isEmpty()
        ? "The outcome of a prepared transaction is not known yet."
        : "The new server has prepared transactions that are over on the old one, such as %s."
            .formatted(revived.get(0));
  }
}
