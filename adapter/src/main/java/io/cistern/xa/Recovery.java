package io.cistern.xa;

import static java.util.stream.Collectors.toSet;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.dialect.BranchId;
import io.cistern.dialect.Branches;
import io.cistern.dialect.Branches.Prepared;
import io.cistern.routing.Database;
import java.io.IOException;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * Looks for prepared branches in the background. It retries what is unfinished and, for a manager
 * that scans only once, finishes the rest by the {@link CommitNotes}.
 */
final class Recovery {
  private static final long LOOK_NANOS = TimeUnit.SECONDS.toNanos(15);
  private static final long OLD_NOTE_NANOS = TimeUnit.MINUTES.toNanos(1);
  private static final long ADDRESS_NANOS = TimeUnit.DAYS.toNanos(1);
  private static final long STUCK_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Database database;
  private final Manager manager;
  private final InDoubtCache inDoubt;
  private final Completions completions;
  private final PoolLog log;

  // Only the thread that sweeps writes these.
  private long lookedAt = System.nanoTime() - LOOK_NANOS;
  private final Map<BranchId, Long> notesSeenAt = new HashMap<>();
  private final Set<BranchId> oldNotes = new HashSet<>();
  private Map<BranchId, Long> foreignSince = new HashMap<>();
  private boolean toldOfOutage;
  private volatile boolean hasNotes;
  private volatile Set<String> foreignOwners = Set.of();

  Recovery(Database database, Manager manager, InDoubtCache inDoubt, Completions completions) {
    this.database = database;
    this.manager = manager;
    this.inDoubt = inDoubt;
    this.completions = completions;
    this.log = new PoolLog(database);
  }

  /** Takes the manager's order as a verdict if it is for a stand-in; otherwise returns false. */
  boolean hearsVerdict(@Nullable Xid xid, boolean commit) {
    if (xid == null || !manager.isStandIn(xid)) {
      return false;
    }
    manager.hear(xid, commit, Set.of(thisPool()));
    return true;
  }

  /** How notes name this pool, whichever database it leads to. */
  String thisPool() {
    Settings settings = database.settings();
    return oneLine("pool " + (settings.isSet(Setting.POOL_NAME) ? settings.poolName() : address()));
  }

  /** How they name a database. Copies of a cluster have one identity, so the pool is part of it. */
  String nameOf(@Nullable String identity) {
    return thisPool() + oneLine(", database " + (identity == null ? address() : identity));
  }

  private String address() {
    return database.settings().url().label();
  }

  private static String oneLine(String text) {
    return text.replace('\n', '?').replace('\r', '?');
  }

  /** Retries what is unfinished, acts on the notes, and refreshes the figures. */
  void sweep() {
    CommitNotes notes = manager.notes();
    try {
      Map<BranchId, Set<String>> noted = notes == null ? Map.of() : notes.all();
      hasNotes = !noted.isEmpty();
      completions.committedHere.retainAll(noted.keySet());
      if (notes != null) {
        nameOldNotes(notes, noted);
      }
      List<BranchId> awaiting = awaitingThisPool(noted);
      // An old note may await a database that the pool has left, which is no reason for haste.
      if (!oldNotes.containsAll(awaiting) || isDue()) {
        lookedAt = System.nanoTime();
        List<Prepared> listed =
            completions
                .look(commands -> Optional.ofNullable(completions.listIfAllowed(commands)))
                .orElse(null);
        completions.retryAll();
        if (listed == null) {
          return;
        }
        if (notes != null) {
          finishAbandoned(notes, listed);
        }
        if (notes != null && !awaiting.isEmpty()) {
          settle(notes, noted);
        }
      }
    } catch (SQLException e) {
      if (notes != null && !inDoubt.hasListed() && !toldOfOutage) {
        toldOfOutage = true;
        log.warn("Recovery waits in the background for the database: " + e.getMessage());
      }
      log.debug("The prepared branches cannot be listed", e);
    } catch (IOException e) {
      log.error("Recovery waits, as the notes of commit decisions cannot be used: " + e);
    }
  }

  private List<BranchId> awaitingThisPool(Map<BranchId, Set<String>> noted) {
    String pool = thisPool();
    return noted.entrySet().stream()
        .filter(note -> note.getValue().stream().anyMatch(name -> name.startsWith(pool)))
        .map(Map.Entry::getKey)
        .toList();
  }

  private boolean isDue() {
    return !inDoubt.isEmpty()
        || !completions.isIdle()
        || (!inDoubt.hasListed() && manager.notes() != null && completions.unlisted == null)
        || System.nanoTime() - lookedAt >= LOOK_NANOS;
  }

  /** Tells whether there may be branches that only this pool's sweeps would finish. */
  boolean hasWork() {
    return hasNotes || !inDoubt.hasListed() || !inDoubt.isEmpty() || !completions.isIdle();
  }

  private void finishAbandoned(CommitNotes notes, List<Prepared> listed) throws IOException {
    Set<String> foreign = new HashSet<>();
    Map<BranchId, Long> foreignBefore = foreignSince;
    foreignSince = new HashMap<>();
    for (Prepared branch : listed) {
      BranchId id = branch.id();
      Boolean commit = completions.isRetrying(id) ? null : verdictOn(id, notes);
      if (commit == null || Thread.currentThread().isInterrupted()) {
        continue;
      }
      Completion completion = Completion.ofRecovered(id, commit, null);
      try {
        if (completions.attempt(completion) == XAResource.XA_OK) {
          log.info("Recovery has " + (commit ? "committed" : "rolled back") + " the branch " + id);
          notes.settle(id.transaction(), Set.of(CommitNotes.sightOf(id)));
        }
      } catch (SQLException e) {
        log.debug("A branch is still unfinished", e);
        // Another pool of this server may be about to finish it.
        if (completion.foreignOwner != null) {
          long since = foreignBefore.getOrDefault(id, System.nanoTime());
          foreignSince.put(id, since);
          if (System.nanoTime() - since >= STUCK_NANOS) {
            foreign.add(branch.owner());
          }
        }
      }
    }
    foreignOwners = foreign;
  }

  /** Returns whether to commit the branch or roll it back; null to leave it. */
  private @Nullable Boolean verdictOn(BranchId id, CommitNotes notes) throws IOException {
    // In this order, since the manager lets a transaction go only after its note is written.
    boolean held = manager.holds(id.transaction());
    boolean overdue = inDoubt.isOverdue(id);
    if (notes.has(id.transaction())) {
      return (!held || overdue) ? true : null;
    }
    // Not at first sight, to spare the live branches of a second server that has this one's name.
    return (!held && overdue && manager.leavesToCistern(id)) ? false : null;
  }

  /** Strikes this database off the notes of transactions that have no branch left in it. */
  private void settle(CommitNotes notes, Map<BranchId, Set<String>> noted)
      throws SQLException, IOException {
    Map<BranchId, Set<String>> done = completions.look(commands -> confirm(commands, noted));
    for (Map.Entry<BranchId, Set<String>> note : done.entrySet()) {
      notes.settle(note.getKey(), note.getValue());
    }
  }

  /** Returns, for each noted transaction that is over here, the names to strike off. */
  private Map<BranchId, Set<String>> confirm(Branches commands, Map<BranchId, Set<String>> noted)
      throws SQLException {
    boolean standby = commands.isStandby();
    String identity = standby ? null : commands.database();
    Map<BranchId, Set<String>> done = new HashMap<>();
    noted.forEach(
        (transaction, awaited) -> {
          Set<String> names = new HashSet<>(Set.of(thisPool()));
          if (identity != null) {
            names.add(nameOf(identity));
          }
          if (!standby && trustsAddressFor(transaction)) {
            names.add(nameOf(null));
          }
          if (!Collections.disjoint(names, awaited)) {
            done.put(transaction, names);
          }
        });
    done.keySet().removeAll(completions.unfinishedTransactions());
    Completions.Listing listing =
        completions.listAroundStandby(
            commands,
            first -> !transactionsOf(first).containsAll(done.keySet()),
            /* forScan= */ false);
    if (!listing.replicated()) {
      return Map.of();
    }
    done.keySet().removeAll(transactionsOf(listing.branches()));
    return done;
  }

  /** A database with no identity is known by its address, which may lead elsewhere for a while. */
  private boolean trustsAddressFor(BranchId transaction) {
    long now = System.nanoTime();
    return completions.committedHere.contains(transaction)
        || now - notesSeenAt.getOrDefault(transaction, now) >= ADDRESS_NANOS;
  }

  private static Set<BranchId> transactionsOf(List<Prepared> listed) {
    return listed.stream().map(branch -> branch.id().transaction()).collect(toSet());
  }

  private void nameOldNotes(CommitNotes notes, Map<BranchId, Set<String>> noted) {
    long now = System.nanoTime();
    notesSeenAt.keySet().retainAll(noted.keySet());
    oldNotes.retainAll(noted.keySet());
    noted.forEach(
        (transaction, awaited) -> {
          long seenAt = notesSeenAt.computeIfAbsent(transaction, id -> now);
          if (now - seenAt >= OLD_NOTE_NANOS && oldNotes.add(transaction)) {
            log.warn(
                "The note %s %s. Delete it only if no database holds a branch that begins with %s"
                    .formatted(
                        notes.fileOf(transaction),
                        awaited.isEmpty() ? "cannot be read" : "still awaits " + awaited,
                        transaction));
          }
        });
  }

  /** Returns the owners of branches that are due, and for whom no login could act. */
  List<String> foreignOwners() {
    List<String> owners = new ArrayList<>(foreignOwners);
    owners.addAll(completions.foreignOwners());
    return owners;
  }
}
