package io.cistern;

import java.util.Locale;

/** The figures that a pool keeps. Later releases may add some. */
public enum Figure {
  /** Physical connections open. */
  PHYSICAL_OPEN(false, "Physical connections open"),
  /** Physical connections that borrowers hold. */
  PHYSICAL_IN_USE(false, "Physical connections that borrowers hold"),
  /** Physical connections that no borrower holds. */
  PHYSICAL_IDLE(false, "Physical connections that no borrower holds"),
  /** Borrowers waiting for a connection. */
  WAITING(false, "Borrowers waiting for a connection"),
  /** Connections in use past the cap. */
  OVERFLOW_IN_USE(false, "Connections in use past the cap"),
  /** 1 while the connection reserved for XA completion is open. */
  RESERVED_OPEN(false, "1 while the connection reserved for XA completion is open"),
  /** The cap. */
  MAX_POOL_SIZE(false, "The cap"),
  /** Idle connections kept warm. */
  MIN_IDLE(false, "Idle connections kept warm"),
  /** The most idle connections kept. */
  MAX_IDLE(false, "The most idle connections kept"),
  /** Connections lent. */
  BORROWS(true, "Connections lent"),
  /** Connections opened. */
  OPENED(true, "Connections opened"),
  /** Connections opened for a waiting borrower. */
  OPENED_ON_DEMAND(true, "Connections opened for a waiting borrower"),
  /** Connections opened to keep minIdle, to probe the database, or as spares. */
  OPENED_FOR_WARM_UP(
      true, "Connections opened to keep minIdle, to probe the database, or as spares"),
  /** Connections opened past the cap. */
  OPENED_AS_OVERFLOW(true, "Connections opened past the cap"),
  /** Connections closed. */
  CLOSED(true, "Connections closed"),
  /** Connections closed after idleTimeout. */
  CLOSED_IDLE(true, "Connections closed after idleTimeout"),
  /** Connections closed at maxLifetime. */
  CLOSED_LIFETIME(true, "Connections closed at maxLifetime"),
  /** Connections closed as past maxIdle or the cap. */
  CLOSED_SURPLUS(true, "Connections closed as past maxIdle or the cap"),
  /** Connections closed to make room for another user. */
  CLOSED_EVICTED(true, "Connections closed to make room for another user"),
  /** Connections closed after a fatal error or a failed validation. */
  CLOSED_BROKEN(true, "Connections closed after a fatal error or a failed validation"),
  /** Connections closed as aborted or not provably clean. */
  CLOSED_UNCLEAN(true, "Connections closed as aborted or not provably clean"),
  /** Connections closed after leakReclaimAfter. */
  CLOSED_RECLAIMED(true, "Connections closed after leakReclaimAfter"),
  /** Connections closed by an operator, new settings or a failover. */
  CLOSED_RETIRED(true, "Connections closed by an operator, new settings or a failover"),
  /** Connections closed with the pool. */
  CLOSED_SHUTDOWN(true, "Connections closed with the pool"),
  /** Borrows that ran out of time. */
  TIMEOUTS(true, "Borrows that ran out of time"),
  /** Borrows refused at once: full queue, open breaker or refused login. */
  REFUSALS(true, "Borrows refused at once: full queue, open breaker or refused login"),
  /** Attempts to connect that failed. */
  FAILED_CONNECTS(true, "Attempts to connect that failed"),
  /** Validations that failed. */
  FAILED_VALIDATIONS(true, "Validations that failed"),
  /** Connections held past leakDetectionThreshold, or reclaimed. */
  SUSPECTED_LEAKS(true, "Connections held past leakDetectionThreshold, or reclaimed"),
  /** Waits by a thread that already held a connection. */
  NESTED_WAITS(true, "Waits by a thread that already held a connection"),
  /** Statements that failed. */
  FAILED_QUERIES(true, "Statements that failed"),
  /** Statements that reached slowQueryThreshold. */
  SLOW_QUERIES(true, "Statements that reached slowQueryThreshold"),
  /** Sessions reset on return. */
  RESETS(true, "Sessions reset on return"),
  /** Handles pinned to their connection. */
  PINS(true, "Handles pinned to their connection"),
  /** Handles pinned because they changed session state. */
  PINS_BY_SESSION_STATE(true, "Handles pinned because they changed session state"),
  /** Handles pinned because they were unwrapped. */
  PINS_BY_UNWRAP(true, "Handles pinned because they were unwrapped"),
  /** Handles pinned to keep currval and lastval. */
  PINS_BY_SEQUENCE(true, "Handles pinned to keep currval and lastval"),
  /** Median wait for a connection, over the last minute. */
  WAIT_P50_MICROS(false, "Median wait for a connection, over the last minute"),
  /** 99th percentile of the wait for a connection, over the last minute. */
  WAIT_P99_MICROS(false, "99th percentile of the wait for a connection, over the last minute"),
  /** 99.9th percentile of the wait for a connection, over the last minute. */
  WAIT_P999_MICROS(false, "99.9th percentile of the wait for a connection, over the last minute"),
  /** Sum of every wait for a connection. */
  WAIT_TOTAL_MICROS(true, "Sum of every wait for a connection"),
  /** Median time a connection was held, over the last minute. */
  USE_P50_MICROS(false, "Median time a connection was held, over the last minute"),
  /** 99th percentile of the time a connection was held, over the last minute. */
  USE_P99_MICROS(false, "99th percentile of the time a connection was held, over the last minute"),
  /** 99.9th percentile of the time a connection was held, over the last minute. */
  USE_P999_MICROS(
      false, "99.9th percentile of the time a connection was held, over the last minute"),
  /** Sum of every time a connection was held. */
  USE_TOTAL_MICROS(true, "Sum of every time a connection was held"),
  /** Median time to connect, over the last minute. */
  CONNECT_P50_MICROS(false, "Median time to connect, over the last minute"),
  /** 99th percentile of the time to connect, over the last minute. */
  CONNECT_P99_MICROS(false, "99th percentile of the time to connect, over the last minute"),
  /** 99.9th percentile of the time to connect, over the last minute. */
  CONNECT_P999_MICROS(false, "99.9th percentile of the time to connect, over the last minute"),
  /** Sum of every time to connect. */
  CONNECT_TOTAL_MICROS(true, "Sum of every time to connect"),
  /** How long the oldest holder has had its connection. */
  OLDEST_HOLDER_MILLIS(false, "How long the oldest holder has had its connection"),
  /** 1 while the database is known to be down. */
  BREAKER_OPEN(false, "1 while the database is known to be down"),
  /** 1 while the pool is suspended. */
  SUSPENDED(false, "1 while the pool is suspended"),
  /** 1 while the pool can serve work. */
  READY(false, "1 while the pool can serve work"),
  /** Branches committed. */
  XA_COMMITS(true, "Branches committed"),
  /** Branches rolled back. */
  XA_ROLLBACKS(true, "Branches rolled back"),
  /** Prepared branches that await their outcome. */
  XA_IN_DOUBT(false, "Prepared branches that await their outcome"),
  /** The age of the oldest branch in doubt. */
  XA_OLDEST_IN_DOUBT_MILLIS(false, "The age of the oldest branch in doubt"),
  /** Reasons why recovery would fail, each explained in the advice. */
  XA_RECOVERY_PROBLEMS(false, "Reasons why recovery would fail, each explained in the advice"),
  /** Calls ended after silenceTimeout, as no answer could come. */
  SILENT_CALLS(true, "Calls ended after silenceTimeout, as no answer could come"),
  /** The most connections lent at once: the cap, or what adaptive sizing has found. */
  SIZE_LIMIT(
      false, "The most connections lent at once: the cap, or what adaptive sizing has found");

  private final boolean counter;
  private final String description;
  private final String attributeName;

  Figure(boolean counter, String description) {
    this.counter = counter;
    this.description = description;
    StringBuilder camelCase = new StringBuilder();
    for (String word : name().split("_", -1)) {
      camelCase.append(word.charAt(0)).append(word.substring(1).toLowerCase(Locale.ROOT));
    }
    this.attributeName = camelCase.toString();
  }

  /** Returns the name in the MBean and the consoles, such as {@code PhysicalInUse}. */
  public String attributeName() {
    return attributeName;
  }

  /** Tells whether the figure only ever grows. */
  public boolean isCounter() {
    return counter;
  }

  /** Says what the figure means. */
  public String description() {
    return description;
  }
}
