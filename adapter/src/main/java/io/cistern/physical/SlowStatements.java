package io.cistern.physical;

import static java.util.stream.Collectors.joining;

import io.cistern.config.Durations;
import io.cistern.dialect.Blocker;
import io.cistern.dialect.Session;
import io.cistern.pool.Pool;
import io.cistern.sql.Backslashes;
import io.cistern.sql.SqlShape;
import io.cistern.sql.SqlSyntax;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/** Has a pool's slow statements logged while they run, since only then can a blocker be found. */
public final class SlowStatements {
  /** How long a line of the log waits for each step towards its blockers. */
  private static final Duration PATIENCE = Duration.ofSeconds(1);

  private static final int BLOCKERS_SHOWN = 3;

  private final Pool pool;

  /** One lock can stop many statements, and their questions must not take a connection each. */
  private final ReentrantLock asking = new ReentrantLock();

  public SlowStatements(Pool pool) {
    this.pool = pool;
  }

  /** Looks at a lent connection for the keeper, and so never blocks. */
  public void inspect(Physical physical, long now) {
    if (physical.queries.isDue(now)) {
      pool.execute(() -> physical.queries.reportRunning(() -> blockersOf(physical)));
    }
  }

  private String blockersOf(Physical physical) {
    Session session = physical.session;
    if (!session.tellsBlockers()) {
      return "";
    }
    if (session.isShared()) {
      return "blockers unknown: a pooler hides which session runs it";
    }
    long pid = session.backendPid();
    if (pid == 0) {
      return "blockers unknown: the database withholds the session's pid";
    }
    List<Blocker> blockers = ask(physical.key(), pid);
    if (blockers == null) {
      return "blockers unknown: the pool had no connection to spare (maxPoolSize), or no answer";
    }
    if (blockers.isEmpty()) {
      return "no blocker was found";
    }
    SqlSyntax syntax = physical.connector.dialect().syntax();
    int more = blockers.size() - BLOCKERS_SHOWN;
    return blockers.stream()
        .limit(BLOCKERS_SHOWN)
        .map(blocker -> "blocked by " + describe(blocker, syntax))
        .collect(joining(" -- ", "", more > 0 ? " -- and by " + more + " more" : ""));
  }

  private @Nullable List<Blocker> ask(Object key, long pid) {
    try {
      if (!asking.tryLock(PATIENCE.toNanos(), TimeUnit.NANOSECONDS)) {
        return null;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    }
    try {
      return Side.ask(pool, key, PATIENCE, side -> side.blockersOf(pid));
    } finally {
      asking.unlock();
    }
  }

  private static String describe(Blocker blocker, SqlSyntax syntax) {
    if (blocker.pid() == 0) {
      return "a prepared transaction";
    }
    String who =
        "pid %s (%s, \"%s\"".formatted(blocker.pid(), blocker.user(), blocker.application());
    if (blocker.state().isEmpty()) {
      return who + "), whose SQL this user may not see";
    }
    Duration age = blocker.transactionAge();
    return "%s, %s%s): %s"
        .formatted(
            who,
            blocker.state(),
            age.isZero() ? "" : ", " + Durations.rounded(age) + " in its transaction",
            SqlShape.of(blocker.sql(), syntax, Backslashes.UNKNOWN));
  }
}
