package io.cistern.pool;

import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A run of failures to open, and when to try again. Only the keeper writes it. */
final class Backoff {
  private static final long FIRST_NANOS = 50_000_000;

  /** Short, since it bounds how long a recovered database goes unnoticed. */
  private static final long LONGEST_NANOS = 1_000_000_000;

  /** A refused login rarely mends by itself, and each attempt is a line in the database's log. */
  private static final long LONGEST_AFTER_REFUSAL_NANOS = 10_000_000_000L;

  private volatile @Nullable OpenFailure last;
  private volatile int failures;
  private long retryAt;

  void failed(OpenFailure failure, long now) {
    int before = failures;
    long longest = isRefusal(failure) ? LONGEST_AFTER_REFUSAL_NANOS : LONGEST_NANOS;
    long pause = Math.min(FIRST_NANOS << Math.min(before, 16), longest);
    retryAt = now + ThreadLocalRandom.current().nextLong(pause / 2, pause);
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
