package io.cistern.bench.report;

/** One entrant's figure in one round; {@code longestWait} is in ms, and 0 where none is noted. */
public record Reading(double value, double longestWait) {
  public static Reading of(double value) {
    return new Reading(value, 0);
  }
}
