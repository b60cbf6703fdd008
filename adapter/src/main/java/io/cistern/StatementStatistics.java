package io.cistern;

import java.time.Duration;

/**
 * What {@code sqlStatistics} has kept of the statements that differ only in their values.
 *
 * @param sql the text, with {@code ?} for each literal and parameter
 * @param count how often it was executed, failures included; a batch counts once
 * @param totalTime the time in {@code execute}, without later fetches
 * @param longestTime that of the slowest execution
 * @param rows how many rows it changed, and how many the application read
 * @param errors how often it failed
 */
public record StatementStatistics(
    String sql, long count, Duration totalTime, Duration longestTime, long rows, long errors) {}
