package io.cistern.physical;

import static java.util.Objects.requireNonNull;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.Holder;
import io.cistern.dialect.Property;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.Pool;
import io.cistern.sql.SqlTraits;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A pooled connection, from its loan to its return or its death. It is lent again only if every
 * call on it is known to have ended, by a return or an {@link SQLException}.
 */
public final class Physical extends Execution {
  /** How long settings that stay are taken on trust: a role may have been revoked or renamed. */
  private static final long TRUST_NANOS = 10_000_000_000L;

  private enum Cleaning {
    DONE,
    PUT_OFF,
    FAILED
  }

  private final Reporter reporter;
  private final Login login;
  private final long id;
  final LeakWatch watch = new LeakWatch();
  private final ObjLongConsumer<Physical> inspector;

  /** Whether listeners have heard of a loan, and not yet of its end. */
  private final AtomicBoolean announced = new AtomicBoolean();

  /** Set once, when the connection is given up. */
  private volatile @Nullable CloseCause death;

  /** The latest reset that was left to a worker. */
  private volatile @Nullable Future<?> cleaning;

  /** No setting that it holds was sent before this time. */
  private long trustedSince;

  /** Whether its server was read-only from the start, while the pool wants one that is not. */
  private final boolean makeshift = connector.mustBeWritable() && session.isDemoted();

  /** The inspector looks at it during a loan, on the keeper's thread, and must not block. */
  public Physical(
      Pool pool,
      Reporter reporter,
      Connector connector,
      Login login,
      StatementTable statements,
      long id,
      ObjLongConsumer<Physical> inspector)
      throws SQLException {
    super(pool, reporter, connector, login, statements);
    this.reporter = reporter;
    this.login = login;
    this.id = id;
    this.inspector = inspector;
    this.trustedSince = pool.clock().exact();
    reporter.tellLater(listener -> listener.onOpen(id));
  }

  public Credentials credentials() {
    return login.credentials();
  }

  /** Names what takes the connection from its lease, or returns false if that is using it. */
  public void reclaimBy(Predicate<CloseCause> lease) {
    watch.reclaim = lease;
  }

  public void lentFor(LeakWatch.Request request) {
    watch.lentFor(request, this, id);
  }

  public @Nullable CloseCause death() {
    return death;
  }

  public boolean isLost() {
    return death != null;
  }

  /** Tells whether it is in the wanted state, and nothing has gone wrong with it. */
  public boolean isReady(SessionState wanted) {
    return applied == wanted && !wrapped && failure == null && death == null;
  }

  public boolean isPinned() {
    return isPinned(pool.meters());
  }

  /**
   * Turns autocommit on, where no transaction is open. What is left open on it can then begin none,
   * which no commit of its handle would reach.
   */
  public void rest() {
    try {
      if (!connection.getAutoCommit()) {
        applied = null;
        write(Property.AUTO_COMMIT, true);
      }
    } catch (Throwable e) {
      discard(CloseReason.UNCLEAN, new CloseCause("The replica's connection has failed", e));
    }
  }

  public void beginLoan() throws SQLException {
    if (server != null && since() - trustedSince >= TRUST_NANOS) {
      trustedSince = since();
      server.doubtAll();
    }
    if (connector.detectsLeaks) {
      watch.begin();
    }
    if (reporter.hasListeners) {
      announced.set(true);
      reporter.tell(listener -> listener.onAcquire(id));
    }
    connection.beginRequest();
  }

  /**
   * Draws the conclusions from {@link #failure}.
   *
   * @param mayGoOn whether to check, after an unchecked exception, that the borrower can go on, as
   *     it can after a wrong argument. Never after a write, which the check might complete
   */
  public void learn(boolean mayGoOn) {
    Throwable thrown = requireNonNull(failure);
    if (thrown instanceof SQLException error && !SqlErrors.wrapsError(error)) {
      note(error);
    } else if (mayGoOn && thrown instanceof RuntimeException && isInStep()) {
      condemn();
    } else {
      String message = "The connection was closed, as the driver broke off a call with " + thrown;
      discard(CloseReason.UNCLEAN, new CloseCause(message, thrown));
    }
    failure = null;
  }

  /** Learns from what a call of the pool's own has thrown. */
  public void failed(Throwable thrown) {
    failure = thrown;
    learn(false);
  }

  private boolean isInStep() {
    return succeedsWithin(
        connector.settings.validationTimeout(),
        () -> {
          if (!session.isInStep()) {
            throw Refusals.dead("The driver has lost step with the database", null);
          }
        });
  }

  /** Learns from a call that takes no lock, and so may touch nothing of the loan. */
  public void failedWithoutIo(Throwable thrown) {
    if (!(thrown instanceof SQLException error)) {
      condemn();
    } else if (!(error instanceof Refusals.Own) && connector.dialect().isFatal(error)) {
      lose(error);
    }
  }

  /** Learns that the connection is lost, its transaction gone, or its server demoted. */
  private void note(SQLException error) {
    if (error instanceof Refusals.Own || isLost()) {
      return;
    }
    dirt |= SqlErrors.state(error).startsWith("42") ? DENIED : 0;
    try {
      if (connector.dialect().isFatal(error) || connection.isClosed()) {
        lose(error);
      } else if (session.endedTransaction(error, connector.dialect().endsTransaction(error))) {
        transactionWasEnded();
      } else if (connector.dialect().refusesWrite(error) && !choseReadOnly()) {
        leaveDemotedServer();
      }
    } catch (SQLException | RuntimeException unusable) {
      lose(error);
    }
  }

  private boolean choseReadOnly() throws SQLException {
    return has(SqlTraits.READ_ONLY | SqlTraits.SESSION | EXPOSED)
        || session.startsReadOnly()
        || connection.isReadOnly();
  }

  /** Replaces all connections, since new ones find the server that takes writes now. */
  private void leaveDemotedServer() {
    if (connector.mustBeWritable() && !makeshift && !isCondemned()) {
      pool.replaceMakeshifts();
      reporter.log(
          Level.WARNING, ": the server has become read-only; replacing all connections", null);
    }
  }

  /** Whatever ended this connection may have ended its siblings. */
  @Override
  void lose(SQLException error) {
    if (!isLost()) {
      pool.suspectAll();
      String message = "The connection to the database was lost: " + error.getMessage();
      discard(CloseReason.BROKEN, new CloseCause(message, error));
      if (isCleaning()) {
        reporter.tellLater(listener -> listener.onError(error));
      } else {
        reporter.tell(listener -> listener.onError(error));
      }
    }
  }

  /** A call that can simply be made again elsewhere. */
  public interface Command {
    void run() throws SQLException;
  }

  /** Runs a command with a bound on each wait. After a failure, the connection must be closed. */
  public boolean succeedsWithin(Duration timeout, Command command) {
    try {
      return !isLost()
          && session.within(
              timeout,
              () -> {
                command.run();
                return true;
              });
    } catch (SQLException | RuntimeException e) {
      failed(e);
      return false;
    }
  }

  /** Has the connection closed after this loan. Any thread may call this. */
  public void condemn() {
    condemn(CloseReason.UNCLEAN);
  }

  /** Notes an unwrap beside another thread's call, as for a cancel. Takes no lock. */
  public void exposeAside() {
    condemn();
    exposedAside = true;
  }

  /** Ends a loan. A clean connection goes back without I/O. */
  public void giveBack() {
    if (isLost()) {
      return;
    }
    endStatements();
    Cleaning outcome = failure == null && branch == null ? clean(false) : Cleaning.FAILED;
    if (connector.detectsLeaks) {
      watch.end();
    }
    if (outcome == Cleaning.FAILED) {
      discard(CloseReason.UNCLEAN, CloseCause.CLOSED);
    }
    if (reporter.hasListeners && announced.getAndSet(false)) {
      reporter.tell(listener -> listener.onRelease(id));
    }
    if (outcome == Cleaning.DONE) {
      pool.release(this);
    } else if (outcome == Cleaning.PUT_OFF) {
      cleaning = pool.releaseAfter(this, () -> clean(true) == Cleaning.DONE);
    }
  }

  private Cleaning clean(boolean onAWorker) {
    try {
      follow();
      session.endLoan();
      if (onAWorker || !Cleaner.isClean(this)) {
        Cleaner cleaner = new Cleaner(this, pool);
        if (!onAWorker && cleaner.canWait()) {
          return Cleaning.PUT_OFF;
        }
        if (!(onAWorker ? cleaner.cleanInTime() : cleaner.clean())) {
          return Cleaning.FAILED;
        }
        if (session.isDemoted()) {
          leaveDemotedServer();
        }
      }
      connection.clearWarnings();
      connection.endRequest();
      forgetLoan();
      return Cleaning.DONE;
    } catch (SQLException | RuntimeException e) {
      failed(e);
      reporter.log(Level.DEBUG, " closes a connection that could not be cleaned", e);
      return Cleaning.FAILED;
    }
  }

  /** Gives the connection up for good. The caller has it on loan, or knows that it is dead. */
  public void discard(CloseReason reason, CloseCause why) {
    markDead(why);
    condemn(reason); // For one that is idle, which the pool's discard leaves alone.
    pool.discard(this, word, reason);
  }

  /** The same from any thread, but only if the loan that had this word still lasts. */
  public synchronized boolean discard(int word, CloseReason reason, CloseCause why) {
    return pool.discard(this, word, reason) && markDead(why);
  }

  /** Ends the session of one that is taken for an errand, and keeps its place under the cap. */
  public void logOut() {
    condemn(CloseReason.RETIRED);
    login.close();
  }

  /** Returns false if it was dead already. */
  private synchronized boolean markDead(CloseCause why) {
    boolean first = death == null;
    if (first) {
      death = why;
    }
    return first;
  }

  @Override
  protected boolean isMakeshift() {
    return makeshift;
  }

  @Override
  protected boolean validate(long timeoutNanos) {
    try {
      Duration timeout = Duration.ofNanos(timeoutNanos);
      if (unsettled && connector.settings.validationQuery() != null) {
        timeout = timeout.dividedBy(2);
        within(timeout, this::beFresh);
      }
      login.validate(timeout, pool);
      if (connector.mustBeWritable() && !makeshift && session.isDemoted()) {
        leaveDemotedServer();
        throw new SQLException("A connection's server has become read-only", "25006");
      }
      return true;
    } catch (SQLException e) {
      reporter.log(Level.DEBUG, " drops a connection", e);
      reporter.tellLater(listener -> listener.onError(e));
      return false;
    }
  }

  @Override
  protected void close(CloseReason reason) {
    boolean unsure = reason == CloseReason.BROKEN || reason == CloseReason.UNCLEAN;
    if (markDead(unsure ? CloseCause.CUT_SHORT : CloseCause.POOL_CLOSED) && !unsure && dirt == 0) {
      login.close();
    } else {
      login.terminate(pool::execute);
    }
    Future<?> unfinished = cleaning;
    if (unfinished != null) {
      unfinished.cancel(true); // Only an interrupt ends a wait for the driver's lock.
    }
    if (announced.getAndSet(false)) {
      reporter.tellLater(listener -> listener.onRelease(id));
    }
    reporter.tellLater(listener -> listener.onClose(id, reason));
  }

  @Override
  protected void inspect(long now) {
    inspector.accept(this, now);
    watch.inspect(this, now, reporter, pool.meters());
  }

  public Holder holder(long now) {
    return watch.describe(this, now, credentials().user(), queries.current());
  }
}
