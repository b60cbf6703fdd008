package io.cistern.xa;

import static io.cistern.xa.XaErrors.error;

import io.cistern.BranchInDoubt;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Receipt;
import io.cistern.routing.Database;
import io.cistern.routing.Move;
import java.io.IOException;
import java.sql.SQLException;
import java.sql.SQLTransientException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import org.jspecify.annotations.Nullable;

/** What all of a pool's branches share: their manager, their completion and their recovery. */
public final class XaPool implements Move.TwoPhase {
  interface SecondPhase {
    void run(boolean commit) throws XAException;
  }

  final PoolLog log;
  final Completions completions;
  final Scans scans;
  final Recovery recovery;

  private final Database database;
  private final Manager manager;
  private final LogGuard guard;
  private final Reserve reserve;
  private final RecoveryCheck check;
  private final InDoubtCache inDoubt = new InDoubtCache();
  private final Map<String, Registration> registrations = new ConcurrentHashMap<>();
  private final AtomicInteger finishing = new AtomicInteger();
  private volatile boolean used;
  private volatile @Nullable String lastDatabase;
  private volatile @Nullable Receipt lastCommit;

  public XaPool(Database database, Manager manager) {
    this.database = database;
    this.manager = manager;
    this.log = new PoolLog(database);
    this.guard = new LogGuard(manager, log);
    this.reserve = new Reserve(database);
    Logins logins = new Logins(database, reserve, registrations.values());
    this.completions = new Completions(database, manager, reserve, logins, inDoubt);
    this.scans = new Scans(database, manager, registrations.values(), reserve, logins, completions);
    this.recovery = new Recovery(database, manager, inDoubt, completions);
    this.check = new RecoveryCheck(database, manager, registrations.values(), logins);
  }

  /** Learns of a pool of the server that leads here, or that its settings have changed. */
  public void register(Registration registration) {
    registrations.put(registration.name(), registration);
    check.serverChanged();
  }

  /** Follows the move of a pool of the server to other settings. */
  public void unregister(String name) {
    registrations.remove(name);
    check.serverChanged();
  }

  Settings settings() {
    return database.settings();
  }

  /** From now on the pool looks for branches, over the connection past its cap. */
  public void noteUse() {
    if (!used) {
      used = true;
      database.checkSilenceOver(reserve);
    }
  }

  /** Tells whether any XA branch has been started or recovered through this pool. */
  @Override
  public boolean isUsed() {
    return used;
  }

  @Override
  public boolean isFinishing() {
    return finishing.get() > 0 || !completions.isIdle();
  }

  @Override
  public @Nullable String lastDatabase() {
    return lastDatabase;
  }

  @Override
  public @Nullable Receipt lastCommit() {
    return lastCommit;
  }

  @Override
  public void beforeMove(JdbcUrl to) throws IOException {
    MoveNote.keep(settings(), manager, to);
  }

  /** Tells whether a pool that takes this one's place must go on with its recovery. */
  public boolean isRecovering() {
    return used && recovery.hasWork();
  }

  void beforeStart() {
    noteUse();
    manager.beforeStart();
  }

  void beforePrepare(BranchId branch) throws SQLException {
    manager.checkPrepare();
    check.beforePrepare();
    CommitNotes notes = manager.notes();
    // A transaction is noted only after its last prepare, so this note is another's.
    if (notes != null && notes.isKnownToHave(branch.transaction())) {
      throw new SQLTransientException(
          "The server has given this transaction the id of an earlier one, which is still to commit",
          "55000");
    }
  }

  void afterPrepare(Receipt receipt, Credentials login) {
    lastDatabase = receipt.database();
    CommitNotes notes = manager.notes();
    if (notes != null) {
      notes.databases().add(recovery.nameOf(receipt.database()));
    }
    check.afterPrepare(receipt.owner(), login);
  }

  /**
   * Runs the second phase so that no decision to commit is lost, whatever the manager does next.
   *
   * @param receipt null for a branch that recovery found
   */
  void finish(BranchId branch, boolean commit, @Nullable Receipt receipt, SecondPhase phase)
      throws XAException {
    boolean overruled = !commit && isNoted(branch, receipt != null);
    boolean open = commit;
    finishing.incrementAndGet();
    try {
      phase.run(commit || overruled);
      open = false;
      if (commit && receipt != null) {
        lastCommit = receipt;
      }
    } catch (XAException e) {
      if (e.errorCode == XAException.XA_HEURHAZ && manager.takesHazardForRollback()) {
        throw error(XAException.XA_HEURMIX, "The outcome is unknown", e);
      }
      throw e;
    } finally {
      finishing.decrementAndGet();
      if (open) {
        keepDecision(branch, receipt);
      }
    }
    if (overruled) {
      throw error(XAException.XA_HEURCOM, "The branch was committed, as had been decided");
    }
  }

  private void keepDecision(BranchId branch, @Nullable Receipt receipt) {
    BranchId transaction = branch.transaction();
    CommitNotes notes = manager.notes();
    if (notes != null && receipt != null) {
      notes.keep(transaction, recovery.nameOf(receipt.database()));
    } else if (notes != null) {
      notes.keepForAnyDatabase(transaction, Set.of(recovery.thisPool()));
    }
    guard.beforeFailedCommit(() -> completions.isRetrying(branch));
  }

  /** A branch that recovery found stays prepared while the notes cannot be read. */
  private boolean isNoted(BranchId branch, boolean live) throws XAException {
    CommitNotes own = manager.notes();
    if (live) {
      return own != null && own.isKnownToHave(branch.transaction());
    }
    try {
      for (CommitNotes notes : manager.adoptedNotes()) {
        if (notes.has(branch.transaction())) {
          return true;
        }
      }
      return own != null && own.has(branch.transaction());
    } catch (IOException e) {
      throw error(XAException.XAER_RMFAIL, "The notes of commit decisions cannot be read", e);
    }
  }

  /** Asks the database now. Only a pool that does XA may go past its cap for that. */
  public List<BranchInDoubt> branchesInDoubt() throws SQLException {
    InDoubtCache now = used ? inDoubt : new InDoubtCache();
    now.replace(used ? reserve.use(null, Branches::prepared) : database.preparedBranches());
    return now.all();
  }

  /** One thread calls it, once a second. */
  public void tend() {
    if (used) {
      recovery.sweep();
      check.refresh(recovery.foreignOwners(), completions.unlisted);
    }
  }

  /** Says why the pool's branches would not be recovered, each reason with its cure. */
  public List<String> problems() {
    return check.problems();
  }

  /** Adds the figures of XA, without I/O. */
  public void addFigures(Map<Figure, Long> figures) {
    completions.addFigures(figures);
    figures.put(Figure.RESERVED_OPEN, reserve.isOpen() ? 1L : 0L);
    figures.put(Figure.XA_RECOVERY_PROBLEMS, (long) problems().size());
  }

  public void close() {
    completions.close();
  }
}
