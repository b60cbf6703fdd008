package io.cistern.monitor;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import io.cistern.Figure;
import io.cistern.Holder;
import io.cistern.PoolStatistics;
import io.cistern.StatementStatistics;
import io.cistern.config.Settings;
import io.cistern.pool.Load;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Says in plain words what the figures show. It does no I/O and keeps nothing. */
public final class Advisor {
  /** Well above a healthy request, and short enough to show while an operator watches. */
  private static final Duration LONG_HOLD = Duration.ofSeconds(2);

  private static final Duration OLD_BRANCH = Duration.ofMinutes(1);
  private static final double NEARLY_FULL = 0.8;
  private static final int PIDS_SHOWN = 5;
  private static final int SQL_SHOWN = 200;
  private static final Duration ENOUGH_LOAD = Duration.ofSeconds(10);

  private final Settings settings;
  private final PoolStatistics figures;
  private final List<String> advice = new ArrayList<>();

  private Advisor(Settings settings, PoolStatistics figures) {
    this.settings = settings;
    this.figures = figures;
  }

  /**
   * Returns what looks wrong, most urgent first. The last entry is always about the pool's size.
   *
   * @param limits null if the database cannot be asked
   * @param statements the costliest first; empty without {@code sqlStatistics}
   */
  public static List<String> advise(
      Settings settings,
      PoolStatistics figures,
      List<Holder> holders,
      @Nullable DatabaseLimits limits,
      boolean usesXa,
      List<StatementStatistics> statements,
      Load.Summary load) {
    Advisor advisor = new Advisor(settings, figures);
    advisor.checkState();
    advisor.checkUnusedHolders(holders);
    if (!advisor.checkBusyHolders(holders)) {
      advisor.checkCommonStatement(holders, statements);
    }
    advisor.checkSecondConnections(holders);
    if (limits != null) {
      advisor.checkConnectionLimit(limits, usesXa);
      if (usesXa) {
        advisor.checkPreparedLimit(limits);
      }
    }
    advisor.suggestSize(load);
    return List.copyOf(advisor.advice);
  }

  private void checkState() {
    if (figures.get(Figure.BREAKER_OPEN) != 0) {
      say(
          "The database is down, unreachable or read-only, so borrows fail at once. The log has"
              + " the cause. The pool keeps trying and recovers by itself.");
    }
    if (figures.get(Figure.SUSPENDED) != 0) {
      say("The pool is suspended: borrowers wait until it is resumed.");
    }
    Duration oldest = Duration.ofMillis(figures.get(Figure.XA_OLDEST_IN_DOUBT_MILLIS));
    if (oldest.compareTo(OLD_BRANCH) >= 0) {
      say(
          "An XA branch has been in doubt for %ds, and holds its locks. Check that the server's"
              + " recovery is on and reaches this database.",
          oldest.toSeconds());
    }
  }

  private void checkUnusedHolders(List<Holder> holders) {
    List<Holder> unused = holders.stream().filter(holder -> isLong(holder.unused())).toList();
    if (unused.isEmpty()) {
      return;
    }
    Holder worst = unused.stream().max(Comparator.comparing(Holder::unused)).orElseThrow();
    say(
        "%s held while idle; thread \"%s\" has not used its one for %ds. That is a leak, or slow"
            + " work between statements. %s%s",
        unused.size() == 1 ? "1 connection is" : unused.size() + " connections are",
        worst.thread(),
        worst.unused().toSeconds(),
        settings.leakDetectionThreshold().isZero()
            ? "Set leakDetectionThreshold to log where it was borrowed."
            : "After leakDetectionThreshold, the log shows where it was borrowed.",
        worst.statement().isEmpty()
            ? ""
            : " Its last statement was " + quote(worst.statement()) + ".");
  }

  private boolean checkBusyHolders(List<Holder> holders) {
    List<Holder> busy =
        holders.stream().filter(h -> h.unused().isZero() && isLong(h.age())).toList();
    if (figures.waiting() == 0 || busy.size() * 2 <= holders.size()) {
      return false;
    }
    String pids =
        busy.stream()
            .filter(holder -> holder.backendPid() != 0)
            .limit(PIDS_SHOWN)
            .map(holder -> Long.toString(holder.backendPid()))
            .collect(joining(", "));
    say(
        "Borrowers are waiting for the database: %d of %d holders are in a call, after %ds or more"
            + " with their connection. Look there for a slow query or a lock%s. %s",
        busy.size(),
        holders.size(),
        LONG_HOLD.toSeconds(),
        pids.isEmpty() ? "" : " (backend pid " + pids + ")",
        commonest(busy)
            .map(
                most ->
                    "The statement of "
                        + most.getValue()
                        + " of them is "
                        + quote(most.getKey())
                        + ".")
            .orElse(""));
    return true;
  }

  /** Many short executions can hold a pool as well as a few long ones. */
  private void checkCommonStatement(List<Holder> holders, List<StatementStatistics> statements) {
    if (figures.waiting() == 0 || figures.physicalInUse() < figures.get(Figure.SIZE_LIMIT)) {
      return;
    }
    commonest(holders.stream().filter(holder -> holder.unused().isZero()).toList())
        .filter(most -> most.getValue() * 2 > holders.size())
        .ifPresent(
            most ->
                say(
                    "Borrowers are waiting, and %d of %d holders are at the statement %s.%s",
                    most.getValue(),
                    holders.size(),
                    quote(most.getKey()),
                    shareOf(most.getKey(), statements)));
  }

  private static String shareOf(String sql, List<StatementStatistics> statements) {
    double all = statements.stream().mapToDouble(row -> (double) row.totalTime().toNanos()).sum();
    return statements.stream()
        .filter(row -> row.sql().equals(sql) && all > 0)
        .findFirst()
        .map(
            row ->
                format(
                    " It has had %.0f%% of all statements' time, in %s.",
                    100 * (double) row.totalTime().toNanos() / all,
                    count(row.count(), "execution")))
        .orElse("");
  }

  /** Of statements that are equally common, it takes the oldest holder's. */
  private static Optional<Map.Entry<String, Long>> commonest(List<Holder> holders) {
    return holders.stream()
        .filter(holder -> !holder.statement().isEmpty())
        .collect(groupingBy(Holder::statement, LinkedHashMap::new, counting()))
        .entrySet()
        .stream()
        .max(Map.Entry.comparingByValue());
  }

  private static String quote(String sql) {
    boolean fits = sql.codePointCount(0, sql.length()) <= SQL_SHOWN;
    return "\""
        + (fits ? sql : sql.substring(0, sql.offsetByCodePoints(0, SQL_SHOWN)) + " ...")
        + "\"";
  }

  private void checkSecondConnections(List<Holder> holders) {
    // Virtual threads have no name unless given one, so an empty name tells nothing.
    Map<String, Long> perThread =
        holders.stream()
            .filter(holder -> !holder.thread().isEmpty())
            .collect(groupingBy(Holder::thread, TreeMap::new, counting()));
    List<String> evidence = new ArrayList<>();
    perThread.entrySet().stream()
        .filter(entry -> entry.getValue() > 1)
        .max(Map.Entry.comparingByValue())
        .ifPresent(most -> evidence.add("\"" + most.getKey() + "\" holds " + most.getValue()));
    long waits = figures.get(Figure.NESTED_WAITS);
    if (waits > 0) {
      evidence.add(count(waits, "such borrow") + " had to wait");
    }
    if (!evidence.isEmpty()) {
      say(
          "A thread takes a second connection while it holds one (%s). That can deadlock the pool"
              + " once %d threads do it together. Pass the first connection on, or keep"
              + " maxPoolSize above the number of such threads.",
          String.join("; ", evidence), mostLent());
    }
  }

  private void checkConnectionLimit(DatabaseLimits limits, boolean usesXa) {
    long most = mostLent() + (usesXa ? 1 : 0);
    if (most > limits.leftForThePool()) {
      say(
          "The pool may open %s (maxPoolSize %d%s%s), but max_connections leaves it %d: %d, less"
              + " %d reserved and %d of other clients. Lower maxPoolSize or raise max_connections.",
          count(most, "connection"),
          cap(),
          settings.maxOverflow() == 0 ? "" : ", maxOverflow " + settings.maxOverflow(),
          usesXa ? ", 1 for XA completion" : "",
          limits.leftForThePool(),
          limits.maxConnections(),
          limits.reservedConnections(),
          limits.otherConnections());
    }
  }

  private void checkPreparedLimit(DatabaseLimits limits) {
    if (limits.maxPreparedTransactions() == 0) {
      say(
          "Prepared transactions are off (max_prepared_transactions is 0), so every two-phase"
              + " commit rolls back. Set it to at least %d and restart the database.",
          mostLent());
    } else if (limits.maxPreparedTransactions() < mostLent()) {
      say(
          "Prepared transactions are too few: max_prepared_transactions is %d, and this pool alone"
              + " can prepare %d at once. Raise it to the sum over all XA pools.",
          limits.maxPreparedTransactions(), mostLent());
    }
  }

  private void suggestSize(Load.Summary load) {
    int cores = Runtime.getRuntime().availableProcessors();
    String usual =
        format(
            "maxPoolSize is %d; the usual size is 2 x the database's cores + 1, which would be %d"
                + " with this machine's %d.",
            cap(), 2 * cores + 1, cores);
    if (load.peakDemand() > cap() && load.busyInUse() >= NEARLY_FULL * cap()) {
      // The cap held the use down, so only the demand says how much more is wanted.
      say(
          "The pool is full at its busiest: %.1f in use, and up to %d wanted at once. The load needs"
              + " more connections if the database has spare capacity, else shorter holds. %s",
          load.busyInUse(), load.peakDemand(), usual);
    } else if (load.loaded().compareTo(ENOUGH_LOAD) < 0) {
      say("So far, too little load has been measured to judge the size. %s", usual);
    } else {
      say(
          "The measured load needs about %s: %.1f in use at its busiest, and up to %d wanted at"
              + " once. %s",
          count((long) Math.ceil(load.busyInUse()), "connection"),
          load.busyInUse(),
          load.peakDemand(),
          usual);
    }
  }

  /** From the figures, since the pool may have been resized. */
  private long cap() {
    return figures.get(Figure.MAX_POOL_SIZE);
  }

  private long mostLent() {
    return cap() + settings.maxOverflow();
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency of its own.
  private void say(String template, Object... values) {
    advice.add(format(template, values).strip());
  }

  @SuppressWarnings("AnnotateFormatMethod")
  private static String format(String template, Object... values) {
    return String.format(Locale.ROOT, template, values);
  }

  private static String count(long number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  private static boolean isLong(Duration time) {
    return time.compareTo(LONG_HOLD) >= 0;
  }
}
