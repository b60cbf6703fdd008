package io.cistern.dialect;

import java.sql.SQLException;

/** The database does not let this user list the prepared branches. */
public final class UnlistedBranchesException extends SQLException {
  private static final long serialVersionUID = 1;

  public UnlistedBranchesException(String cure, SQLException refusal) {
    super(
        "The database refuses to list the prepared branches, so none would be recovered after a"
            + " crash. %s It said: %s".formatted(cure, refusal.getMessage()),
        refusal.getSQLState(),
        refusal);
  }
}
