package io.cistern;

import java.time.Duration;

/**
 * A borrower that holds a physical connection now.
 *
 * @param thread the name of the thread that borrowed it
 * @param age how long it has been held
 * @param unused how long it has been held without a call; zero while a call runs
 * @param user the database user
 * @param backendPid the database's id of the session, or 0 if the driver gives none
 * @param statement the SQL that it runs or last ran, without its values; empty before the first
 */
public record Holder(
    String thread, Duration age, Duration unused, String user, long backendPid, String statement) {
  /** Makes one that has run no statement. */
  public Holder(String thread, Duration age, Duration unused, String user, long backendPid) {
    this(thread, age, unused, user, backendPid, "");
  }
}
