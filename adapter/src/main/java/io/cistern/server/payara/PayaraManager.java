package io.cistern.server.payara;

import static io.cistern.server.Reflection.orElse;
import static io.cistern.server.Reflection.orNull;
import static java.nio.charset.Charset.defaultCharset;

import io.cistern.dialect.BranchId;
import io.cistern.xa.CommitNotes;
import io.cistern.xa.Manager;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.Xid;
import org.jspecify.annotations.Nullable;

/**
 * Payara's transaction manager. It forgets a decision that a resource could not carry out, and it
 * scans only once, at start, while every new transaction waits. So Cistern answers that scan with
 * stand-ins, notes each verdict to commit, and finishes the real branches in the background.
 */
final class PayaraManager implements Manager {
  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final String NOTES = "cistern";

  /** Set once this start's verdicts go to the notes. It outlasts a redeployment of the adapter. */
  private static final String TOOK_OVER = "io.cistern.payara.recoversInBackground";

  /** Payara ignores it unless it bears the server's name, which changes when the ORB starts. */
  private final class StandIn implements Xid {
    private final BranchId transaction;
    private final String nameAtScan;

    StandIn(BranchId transaction, String nameAtScan) {
      this.transaction = transaction;
      this.nameAtScan = nameAtScan;
    }

    @Override
    public int getFormatId() {
      return transaction.getFormatId();
    }

    @Override
    public byte[] getGlobalTransactionId() {
      return transaction.getGlobalTransactionId();
    }

    @Override
    public byte[] getBranchQualifier() {
      return (orElse("its name", jts::serverName, nameAtScan) + ",").getBytes(defaultCharset());
    }
  }

  private final Jts jts;
  private final RecoveryAtStart recoveryAtStart = new RecoveryAtStart();
  private final AtomicInteger verdictsToCome = new AtomicInteger();
  private volatile @Nullable CommitNotes notes;

  PayaraManager(Jts jts) {
    this.jts = jts;
  }

  @Override
  public void beforeStart() {
    if (!recoveryAtStart.isKnown()) {
      recoveryAtStart.runsOn(orNull("whether it is recovering", jts::recoveryThread));
    }
    recoveryAtStart.awaitBriefly();
  }

  @Override
  public void checkPrepare() throws SQLException {
    recoveryAtStart.checkOver();
  }

  @Override
  public boolean takesHazardForRollback() {
    return true;
  }

  /** Only if the decisions are in the notes already, as those of an adopted log are not. */
  @Override
  public boolean letsScanFail(boolean stopping) {
    return Boolean.getBoolean(TOOK_OVER)
        && !Jts.isRecoveryAtStart(Thread.currentThread())
        && adoptedNotes().isEmpty();
  }

  @Override
  public CommitNotes notes() {
    CommitNotes known = notes;
    return known != null ? known : findNotes();
  }

  /** Nothing asks before the first branch or scan, by when Payara has chosen its log. */
  private synchronized CommitNotes findNotes() {
    if (notes == null) {
      notes = new CommitNotes(logFolder().resolve(NOTES));
    }
    return notes;
  }

  /** Not in the transaction log's own folder, which Payara may choose after a pool has started. */
  @Override
  public Path movesFolder() {
    return Path.of(System.getProperty("com.sun.aas.instanceRoot", "."), "logs", "cistern-moves");
  }

  private Path logFolder() {
    String folder = orNull("where its log is", jts::logFolder);
    return folder != null
        ? Path.of(folder)
        : Path.of(System.getProperty("com.sun.aas.instanceRoot", "."), "logs", "server", "tx");
  }

  @Override
  public List<CommitNotes> adoptedNotes() {
    return orElse("which logs it has adopted", jts::adoptedLogFolders, List.<String>of()).stream()
        .map(folder -> new CommitNotes(Path.of(folder, NOTES)))
        .toList();
  }

  @Override
  public @Nullable List<Xid> standIns() {
    if (!Jts.isRecoveryAtStart(Thread.currentThread())) {
      return null; // An operator's recover-transactions, which holds nobody up.
    }
    recoveryAtStart.runsOn(Thread.currentThread());
    List<Xid> standIns = orNull("what its log holds", this::readLog);
    if (standIns == null) {
      LOG.log(
          Level.WARNING,
          "Cistern cannot read this Payara's transaction log, so recovery at start waits for each"
              + " database. While one is down, no two-phase commit succeeds.");
      return null;
    }
    System.setProperty(TOOK_OVER, "true");
    if (verdictsToCome.addAndGet(standIns.size()) == 0) {
      notes().databases().forgetEarlier();
    }
    return standIns;
  }

  private @Nullable List<Xid> readLog() throws ReflectiveOperationException {
    if (jts.logsToDatabase()) {
      return null;
    }
    String name = jts.serverName();
    return jts.transactions().stream().<Xid>map(each -> new StandIn(each, name)).toList();
  }

  @Override
  public boolean isStandIn(Xid xid) {
    return xid instanceof StandIn;
  }

  @Override
  public void hear(Xid standIn, boolean commit, Set<String> awaited) {
    if (commit) {
      notes().keepForAnyDatabase(BranchId.of(standIn).transaction(), awaited);
    }
    if (verdictsToCome.decrementAndGet() == 0) {
      notes().databases().forgetEarlier();
    }
  }

  @Override
  public boolean holds(BranchId transaction) {
    return orElse("what its log holds", () -> jts.transactions().contains(transaction), true);
  }

  @Override
  public boolean leavesToCistern(BranchId branch) {
    String qualifier = new String(branch.getBranchQualifier(), defaultCharset());
    return Boolean.getBoolean(TOOK_OVER) && orElse("its names", () -> isOwn(qualifier), false);
  }

  private boolean isOwn(String qualifier) throws ReflectiveOperationException {
    return qualifier.startsWith(jts.serverName() + ",")
        || (qualifier.startsWith(jts.serverNameStem())
            && jts.serverNames().stream().anyMatch(name -> qualifier.startsWith(name + ",")));
  }

  @Override
  public List<String> problems() {
    List<String> problems =
        new ArrayList<>(orElse("how its recovery is set up", this::settingsProblems, List.of()));
    Path log = logFolder();
    for (Path part : log) {
      if (part.toString().matches("payaramicro-.*tmp")) {
        problems.add(
            "Payara Micro keeps its transaction log in the temporary folder %s, so a crash loses its decisions. Start it with --rootdir and a folder that lasts."
                .formatted(log));
        break;
      }
    }
    return problems;
  }

  private List<String> settingsProblems() throws ReflectiveOperationException {
    List<String> problems = new ArrayList<>();
    if (!jts.isRecoveryOn()) {
      problems.add(
          "Payara's recovery is off, so a crash leaves transactions half done. Run: asadmin set %s.automatic-recovery=true"
              .formatted(jts.settingsPath()));
    }
    boolean started = jts.logFolder() != null || jts.logsToDatabase();
    if (started && !Objects.equals(jts.nameInUse(), jts.configuredName())) {
      problems.add(
          "Payara's xa-servername has changed since it started, so after a crash it would not know its own branches. Stop it in good order, and start it again.");
    }
    return problems;
  }
}
