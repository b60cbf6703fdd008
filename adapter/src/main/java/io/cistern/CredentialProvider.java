package io.cistern;

import java.sql.SQLException;

/** Supplies the default credentials, for secrets that rotate. */
@FunctionalInterface
public interface CredentialProvider {
  /**
   * Returns the credentials for the next connection. Called before every attempt to connect,
   * possibly from several threads at once.
   *
   * @throws SQLException if they cannot be had now; the pool backs off and asks again
   */
  Credentials credentials() throws SQLException;
}
