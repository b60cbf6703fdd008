package io.cistern;

import java.util.Objects;

/**
 * A database login. Connections are shared only between equal credentials.
 *
 * @param user the database user; empty leaves the choice to the driver
 * @param password the password; empty when there is none
 */
public record Credentials(String user, String password) {
  /** Refuses nulls. */
  public Credentials {
    Objects.requireNonNull(user, "user");
    Objects.requireNonNull(password, "password");
  }

  /** Names the user and leaves the password out. */
  @Override
  public String toString() {
    return "Credentials[user=" + user + "]";
  }
}
