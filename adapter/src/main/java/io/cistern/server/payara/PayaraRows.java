package io.cistern.server.payara;

import io.cistern.Figure;
import io.cistern.monitor.Remark;
import java.util.function.Function;
import org.glassfish.external.statistics.CountStatistic;
import org.glassfish.external.statistics.StringStatistic;
import org.glassfish.external.statistics.annotations.Reset;
import org.glassfish.gmbal.ManagedAttribute;

/**
 * The figures in the only form that Payara's console shows: a public class with one annotated
 * getter per row. A test holds the getters against {@link Figure}.
 */
public final class PayaraRows {
  private final Function<Figure, CountStatistic> row;
  private final Function<Remark, StringStatistic> textRow;

  PayaraRows(Function<Figure, CountStatistic> row, Function<Remark, StringStatistic> textRow) {
    this.row = row;
    this.textRow = textRow;
  }

  /** Payara calls this when monitoring is switched on. Counters never go back. */
  @Reset
  public void reset() {}

  @ManagedAttribute
  public StringStatistic getAdvice() {
    return textRow.apply(Remark.ADVICE);
  }

  @ManagedAttribute
  public StringStatistic getDatabaseLimits() {
    return textRow.apply(Remark.DATABASE_LIMITS);
  }

  @ManagedAttribute
  public StringStatistic getServerRecovery() {
    return textRow.apply(Remark.SERVER_RECOVERY);
  }

  @ManagedAttribute
  public CountStatistic getPhysicalOpen() {
    return row.apply(Figure.PHYSICAL_OPEN);
  }

  @ManagedAttribute
  public CountStatistic getPhysicalInUse() {
    return row.apply(Figure.PHYSICAL_IN_USE);
  }

  @ManagedAttribute
  public CountStatistic getPhysicalIdle() {
    return row.apply(Figure.PHYSICAL_IDLE);
  }

  @ManagedAttribute
  public CountStatistic getWaiting() {
    return row.apply(Figure.WAITING);
  }

  @ManagedAttribute
  public CountStatistic getOverflowInUse() {
    return row.apply(Figure.OVERFLOW_IN_USE);
  }

  @ManagedAttribute
  public CountStatistic getReservedOpen() {
    return row.apply(Figure.RESERVED_OPEN);
  }

  @ManagedAttribute
  public CountStatistic getMaxPoolSize() {
    return row.apply(Figure.MAX_POOL_SIZE);
  }

  @ManagedAttribute
  public CountStatistic getMinIdle() {
    return row.apply(Figure.MIN_IDLE);
  }

  @ManagedAttribute
  public CountStatistic getMaxIdle() {
    return row.apply(Figure.MAX_IDLE);
  }

  @ManagedAttribute
  public CountStatistic getBorrows() {
    return row.apply(Figure.BORROWS);
  }

  @ManagedAttribute
  public CountStatistic getOpened() {
    return row.apply(Figure.OPENED);
  }

  @ManagedAttribute
  public CountStatistic getOpenedOnDemand() {
    return row.apply(Figure.OPENED_ON_DEMAND);
  }

  @ManagedAttribute
  public CountStatistic getOpenedForWarmUp() {
    return row.apply(Figure.OPENED_FOR_WARM_UP);
  }

  @ManagedAttribute
  public CountStatistic getOpenedAsOverflow() {
    return row.apply(Figure.OPENED_AS_OVERFLOW);
  }

  @ManagedAttribute
  public CountStatistic getClosed() {
    return row.apply(Figure.CLOSED);
  }

  @ManagedAttribute
  public CountStatistic getClosedIdle() {
    return row.apply(Figure.CLOSED_IDLE);
  }

  @ManagedAttribute
  public CountStatistic getClosedLifetime() {
    return row.apply(Figure.CLOSED_LIFETIME);
  }

  @ManagedAttribute
  public CountStatistic getClosedSurplus() {
    return row.apply(Figure.CLOSED_SURPLUS);
  }

  @ManagedAttribute
  public CountStatistic getClosedEvicted() {
    return row.apply(Figure.CLOSED_EVICTED);
  }

  @ManagedAttribute
  public CountStatistic getClosedBroken() {
    return row.apply(Figure.CLOSED_BROKEN);
  }

  @ManagedAttribute
  public CountStatistic getClosedUnclean() {
    return row.apply(Figure.CLOSED_UNCLEAN);
  }

  @ManagedAttribute
  public CountStatistic getClosedReclaimed() {
    return row.apply(Figure.CLOSED_RECLAIMED);
  }

  @ManagedAttribute
  public CountStatistic getClosedRetired() {
    return row.apply(Figure.CLOSED_RETIRED);
  }

  @ManagedAttribute
  public CountStatistic getClosedShutdown() {
    return row.apply(Figure.CLOSED_SHUTDOWN);
  }

  @ManagedAttribute
  public CountStatistic getTimeouts() {
    return row.apply(Figure.TIMEOUTS);
  }

  @ManagedAttribute
  public CountStatistic getRefusals() {
    return row.apply(Figure.REFUSALS);
  }

  @ManagedAttribute
  public CountStatistic getFailedConnects() {
    return row.apply(Figure.FAILED_CONNECTS);
  }

  @ManagedAttribute
  public CountStatistic getFailedValidations() {
    return row.apply(Figure.FAILED_VALIDATIONS);
  }

  @ManagedAttribute
  public CountStatistic getSuspectedLeaks() {
    return row.apply(Figure.SUSPECTED_LEAKS);
  }

  @ManagedAttribute
  public CountStatistic getNestedWaits() {
    return row.apply(Figure.NESTED_WAITS);
  }

  @ManagedAttribute
  public CountStatistic getFailedQueries() {
    return row.apply(Figure.FAILED_QUERIES);
  }

  @ManagedAttribute
  public CountStatistic getSlowQueries() {
    return row.apply(Figure.SLOW_QUERIES);
  }

  @ManagedAttribute
  public CountStatistic getResets() {
    return row.apply(Figure.RESETS);
  }

  @ManagedAttribute
  public CountStatistic getPins() {
    return row.apply(Figure.PINS);
  }

  @ManagedAttribute
  public CountStatistic getPinsBySessionState() {
    return row.apply(Figure.PINS_BY_SESSION_STATE);
  }

  @ManagedAttribute
  public CountStatistic getPinsByUnwrap() {
    return row.apply(Figure.PINS_BY_UNWRAP);
  }

  @ManagedAttribute
  public CountStatistic getPinsBySequence() {
    return row.apply(Figure.PINS_BY_SEQUENCE);
  }

  @ManagedAttribute
  public CountStatistic getWaitP50Micros() {
    return row.apply(Figure.WAIT_P50_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getWaitP99Micros() {
    return row.apply(Figure.WAIT_P99_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getWaitP999Micros() {
    return row.apply(Figure.WAIT_P999_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getWaitTotalMicros() {
    return row.apply(Figure.WAIT_TOTAL_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getUseP50Micros() {
    return row.apply(Figure.USE_P50_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getUseP99Micros() {
    return row.apply(Figure.USE_P99_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getUseP999Micros() {
    return row.apply(Figure.USE_P999_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getUseTotalMicros() {
    return row.apply(Figure.USE_TOTAL_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getConnectP50Micros() {
    return row.apply(Figure.CONNECT_P50_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getConnectP99Micros() {
    return row.apply(Figure.CONNECT_P99_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getConnectP999Micros() {
    return row.apply(Figure.CONNECT_P999_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getConnectTotalMicros() {
    return row.apply(Figure.CONNECT_TOTAL_MICROS);
  }

  @ManagedAttribute
  public CountStatistic getOldestHolderMillis() {
    return row.apply(Figure.OLDEST_HOLDER_MILLIS);
  }

  @ManagedAttribute
  public CountStatistic getBreakerOpen() {
    return row.apply(Figure.BREAKER_OPEN);
  }

  @ManagedAttribute
  public CountStatistic getSuspended() {
    return row.apply(Figure.SUSPENDED);
  }

  @ManagedAttribute
  public CountStatistic getReady() {
    return row.apply(Figure.READY);
  }

  @ManagedAttribute
  public CountStatistic getXaCommits() {
    return row.apply(Figure.XA_COMMITS);
  }

  @ManagedAttribute
  public CountStatistic getXaRollbacks() {
    return row.apply(Figure.XA_ROLLBACKS);
  }

  @ManagedAttribute
  public CountStatistic getXaInDoubt() {
    return row.apply(Figure.XA_IN_DOUBT);
  }

  @ManagedAttribute
  public CountStatistic getXaOldestInDoubtMillis() {
    return row.apply(Figure.XA_OLDEST_IN_DOUBT_MILLIS);
  }

  @ManagedAttribute
  public CountStatistic getXaRecoveryProblems() {
    return row.apply(Figure.XA_RECOVERY_PROBLEMS);
  }

  @ManagedAttribute
  public CountStatistic getSilentCalls() {
    return row.apply(Figure.SILENT_CALLS);
  }

  @ManagedAttribute
  public CountStatistic getSizeLimit() {
    return row.apply(Figure.SIZE_LIMIT);
  }
}
