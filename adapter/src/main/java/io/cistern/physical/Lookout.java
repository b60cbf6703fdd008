package io.cistern.physical;

import io.cistern.CloseReason;
import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.config.Durations;
import io.cistern.config.Settings;
import io.cistern.dialect.Pulse;
import io.cistern.dialect.Pulse.Finding;
import io.cistern.dialect.Pulse.Knock;
import io.cistern.dialect.Session;
import io.cistern.physical.Silence.Spell;
import io.cistern.pool.Pool;
import io.cistern.pool.Slot;
import java.lang.System.Logger.Level;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * Checks a pool's silent calls from the side, and ends those to which no answer can come. It takes
 * evidence from two checks in a row: a call of which nothing can be learnt goes on.
 */
public final class Lookout {
  /** A way to ask past the cap, where the pool's budget has one. */
  public interface Reserve {
    <T> @Nullable T ask(Credentials user, Side.Question<T> question);
  }

  /** A check that is rushed would take a busy server for a dead one. */
  private static final Duration SHORTEST_STEP = Duration.ofSeconds(1);

  /** Time for an answer that was under way at the first check to arrive. */
  private static final long SECOND_CHECK_NANOS = 500_000_000;

  /** Evidence that a healthy call can show too must last for this many times silenceTimeout. */
  private static final int PATIENCE = 10;

  private record Verdict(String reason, boolean sure) {}

  private record Call(Physical physical, Spell spell) {
    Pulse pulse() {
      return physical.session.pulse();
    }
  }

  private final Pool pool;
  private final Reporter reporter;
  private final AtomicBoolean checking = new AtomicBoolean();
  private volatile @Nullable Reserve reserve;

  public Lookout(Pool pool, Reporter reporter) {
    this.pool = pool;
    this.reporter = reporter;
  }

  public void mayUse(Reserve pastTheCap) {
    reserve = pastTheCap;
  }

  /** Looks at a lent connection for the keeper, and so never blocks. */
  public void inspect(Physical physical, long now) {
    Duration timeout = physical.connector.settings.silenceTimeout();
    if (!timeout.isZero()
        && physical.silence.sample(signsOf(physical), now, timeout.toNanos())
        && !checking.get()) {
      pool.execute(this::checkAll); // Should it be lost, the next look offers it again.
    }
  }

  private static Silence.Signs signsOf(Physical physical) {
    return new Silence.Signs(
        physical.word, physical.session.pulse().reads(), physical.inCall, physical.touched);
  }

  private void checkAll() {
    if (checking.getAndSet(true)) {
      return;
    }
    try {
      long began = pool.clock().exact();
      Map<Object, List<Call>> byUser = new LinkedHashMap<>();
      boolean othersLent = false;
      for (Slot slot : pool.lentSlots()) {
        Physical physical = (Physical) slot;
        Spell spell = physical.silence.spellOf(signsOf(physical));
        // Those that are nearly due come along, since a network fails them all at once.
        if (spell != null && spell.checkAt - began < nearly(physical.connector.settings)) {
          byUser
              .computeIfAbsent(slot.key(), any -> new ArrayList<>())
              .add(new Call(physical, spell));
        } else {
          othersLent = true;
        }
      }
      Map<@Nullable Object, Knock> knocks = new HashMap<>();
      for (List<Call> calls : byUser.values()) {
        check(calls, othersLent || pool.hasRoom(), began, knocks);
      }
    } finally {
      checking.set(false);
    }
  }

  private static long nearly(Settings settings) {
    return Math.min(settings.silenceTimeout().toNanos() / 4, SECOND_CHECK_NANOS / 2);
  }

  private static Duration step(Settings settings) {
    Duration longest = settings.validationTimeout();
    Duration step =
        settings.silenceTimeout().compareTo(longest) < 0 ? settings.silenceTimeout() : longest;
    return step.compareTo(SHORTEST_STEP) < 0 ? SHORTEST_STEP : step;
  }

  private void check(
      List<Call> calls, boolean mayGetOne, long began, Map<@Nullable Object, Knock> knocks) {
    Physical first = calls.get(0).physical;
    Duration step = step(first.connector.settings);
    Side.Question<List<Finding>> question = side -> findings(calls, side, step);
    List<Finding> found = mayGetOne ? Side.ask(pool, first.key(), step, question) : null;
    Reserve spare = reserve;
    if (found == null && spare != null && knock(calls.get(0), step, knocks) == Knock.ANSWERED) {
      found = spare.ask(first.credentials(), question);
    }
    List<Call> leftBehind = new ArrayList<>();
    for (int i = 0; i < calls.size(); i++) {
      Call call = calls.get(i);
      Finding finding = found == null ? null : found.get(i);
      Verdict verdict =
          finding == null || finding == Finding.ELSEWHERE
              ? verdictOnServer(call, knock(call, step, knocks), finding != null, began)
              : verdictOnSession(call, finding);
      if (judge(call, verdict) && awaitsClient(finding)) {
        leftBehind.add(call);
      }
    }
    if (!leftBehind.isEmpty()) {
      Side.ask(pool, first.key(), step, side -> endSessions(leftBehind, side));
    }
  }

  private static List<Finding> findings(List<Call> calls, Session side, Duration step)
      throws SQLException {
    if (side.pulse() == Pulse.UNKNOWN && !side.validate(step)) {
      throw new SQLException("A connection failed validation", "08006");
    }
    List<Finding> findings = new ArrayList<>();
    for (Call call : calls) {
      findings.add(call.pulse().askOver(side.pulse()));
    }
    return findings;
  }

  /** They would keep their locks, and their places in the database, for hours. */
  private static boolean endSessions(List<Call> calls, Session side) throws SQLException {
    for (Call call : calls) {
      call.pulse().endOver(side.pulse());
    }
    return true;
  }

  private static Knock knock(Call call, Duration step, Map<@Nullable Object, Knock> knocks) {
    return knocks.computeIfAbsent(call.pulse().address(), any -> call.pulse().knock(step));
  }

  private static boolean awaitsClient(@Nullable Finding finding) {
    return finding == Finding.AWAITS_CLIENT || finding == Finding.AMID_REQUEST;
  }

  /** An unwrapped connection may be waiting for a notification, while its backend is idle. */
  private static @Nullable Verdict verdictOnSession(Call call, Finding finding) {
    boolean exposed = call.physical.isExposed();
    if (awaitsClient(finding) && call.spell.isInRead() && (!exposed || call.physical.inCall)) {
      return new Verdict(
          "the database is not working on it, so the request or the answer was lost",
          finding == Finding.AWAITS_CLIENT && !exposed);
    }
    return finding == Finding.GONE
        ? new Verdict("its session in the database is gone", true)
        : null;
  }

  /** A proxy that refuses new sockets may only be draining. */
  private @Nullable Verdict verdictOnServer(Call call, Knock knock, boolean askedAny, long began) {
    boolean shut =
        knock == Knock.NOT_POSSIBLE
            ? !askedAny && pool.isFailing() && !call.physical.session.isShared()
            : knock != Knock.ANSWERED;
    return shut && !hasAnsweredOthers(call, began)
        ? new Verdict("the server cannot be reached", knock == Knock.UNANSWERED)
        : null;
  }

  /** A server may take no new connections, and go on serving those that it has. */
  private boolean hasAnsweredOthers(Call call, long began) {
    long since = began - call.physical.connector.settings.silenceTimeout().toNanos() / 2;
    for (Slot slot : pool.openSlots()) {
      Physical other = (Physical) slot;
      if (Math.max(other.provenAt(), other.silence.heardAt) > since
          && Objects.equals(other.session.pulse().address(), call.pulse().address())) {
        return true;
      }
    }
    return false;
  }

  /** Returns whether it ended the call. */
  private boolean judge(Call call, @Nullable Verdict verdict) {
    Physical physical = call.physical;
    Spell spell = call.spell;
    long now = pool.clock().exact();
    long timeout = physical.connector.settings.silenceTimeout().toNanos();
    long since = spell.doomedSince;
    spell.doomedSince = verdict == null ? -1 : since < 0 ? now : since;
    spell.checkAt = now + (verdict != null && verdict.sure ? SECOND_CHECK_NANOS : timeout);
    if (verdict == null
        || since < 0
        || (!verdict.sure && (now - since) / PATIENCE < timeout)
        || physical.silence.spellOf(signsOf(physical)) != spell) {
      return false;
    }
    String news =
        "ended a call that had no answer for %s, as %s (silenceTimeout)"
            .formatted(Durations.rounded(Duration.ofNanos(now - spell.since)), verdict.reason);
    physical.silence.verdict = "The pool " + news;
    if (!physical.discard(spell.word, CloseReason.BROKEN, CloseCause.of("The pool " + news))) {
      physical.silence.verdict = null;
      return false;
    }
    pool.suspectAll();
    pool.meters().count(Figure.SILENT_CALLS);
    reporter.logWithoutWaiting(Level.WARNING, " " + news, null);
    SQLException error = Refusals.dead("The pool " + news, null);
    pool.execute(() -> reporter.tellLater(listener -> listener.onError(error)));
    return true;
  }
}
