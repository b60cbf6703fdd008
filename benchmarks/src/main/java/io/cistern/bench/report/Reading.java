package io.cistern.bench.report;

/**
 * One entrant's figure in one round. What is noted beside it is 0 where it is not known.
 *
 * @param longestWait in ms
 * @param roundTrips per request
 * @param switches context switches per request
 */
public record Reading(double value, double longestWait, double roundTrips, double switches) {
  public static Reading of(double value) {
    return new Reading(value, 0, 0, 0);
  }

  public Reading withLongestWait(double millis) {
    return new Reading(value, millis, roundTrips, switches);
  }

  public Reading withRoundTrips(double perRequest) {
    return new Reading(value, longestWait, perRequest, switches);
  }

  public Reading withSwitches(double perRequest) {
    return new Reading(value, longestWait, roundTrips, perRequest);
  }
}
