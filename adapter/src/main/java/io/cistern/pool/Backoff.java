package io.cistern.pool;

import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A run of failures to open, and when to try again. Only the keeper adds to it. */
final class Backoff {
  private static final long FIRST_NANOS = 50_000_000;

  /** Short, since it bounds how long a recovered database goes unnoticed. */
  private static final long LONGEST_NANOS = 1_000_000_000;

  /** A refused login rarely mends by itself, and each attempt is a line in the database's log. */
  private static final long LONGEST_AFTER_REFUSAL_NANOS = 10_000_000_000L;

  /** So many borrowers get a login of their own, as a password may just have been mended. */
  private static final int REFUSALS_TO_REPEAT = 3;

  private volatile @Nullable OpenFailure last;
  private volatile int failures;
  private volatile long failedAt;
  private volatile long retryAt;

  void failed(OpenFailure failure, long now) {
    int before = failures;
    long longest = isRefusal(failure) ? LONGEST_AFTER_REFUSAL_NANOS : LONGEST_NANOS;
    long pause = Math.min(FIRST_NANOS << Math.min(before, 16), longest);
    retryAt = now + ThreadLocalRandom.current().nextLong(pause / 2, pause);
    failedAt = now;
    last = failure;
    failures = before + 1;
  }

  void clear() {
    failures = 0;
    last = null;
  }

  boolean allows(long now) {
    return failures == 0 || now >= retryAt;
  }

  /** Tells whether a borrower is to get the last refusal again, without a login. */
  boolean repeatsRefusal(long now) {
    return failures >= REFUSALS_TO_REPEAT
        && wasRefused()
        && now < Math.min(retryAt, failedAt + LONGEST_NANOS);
  }

  boolean isRecent(long now) {
    return failures > 0 && now - failedAt < LONGEST_AFTER_REFUSAL_NANOS;
  }

  int failures() {
    return failures;
  }

  @Nullable OpenFailure last() {
    return last;
  }

  boolean wasRefused() {
    return isRefusal(last);
  }

  private static boolean isRefusal(@Nullable OpenFailure failure) {
    return failure != null && failure.kind() == OpenFailure.Kind.REFUSED;
  }
}
