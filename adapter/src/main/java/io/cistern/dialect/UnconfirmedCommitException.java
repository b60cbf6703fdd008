package io.cistern.dialect;

import java.sql.SQLException;

/** The primary has committed, but a cancel ended its wait for the synchronous standby. */
public final class UnconfirmedCommitException extends SQLException {
  private static final long serialVersionUID = 1;

  public UnconfirmedCommitException() {
    super(
        "The wait for the synchronous standby was cancelled. The work is on the primary, but a"
            + " failover may lose it.",
        "08007");
  }
}
