package io.cistern.system;

import io.cistern.testkit.Relay;

/** The points at which the relay can stop a two-phase commit, and what each leaves behind. */
enum Stop {
  BEFORE_PREPARE(0, 0),
  BETWEEN_PREPARES(1, 0),
  AFTER_DECISION(2, 0),
  BETWEEN_COMMITS(1, 1);

  static final String PREPARE = "PREPARE TRANSACTION";
  static final String COMMIT = "COMMIT PREPARED";

  final int prepared;
  final int committed;

  Stop(int prepared, int committed) {
    this.prepared = prepared;
    this.committed = committed;
  }

  /** A server logs its decision before it sends the first commit. */
  boolean isDecided() {
    return this == AFTER_DECISION || this == BETWEEN_COMMITS;
  }

  /** Stops the next commit that passes the relay. */
  Relay.Trigger arm(Relay relay) {
    return switch (this) {
      case BEFORE_PREPARE -> relay.holdBefore(PREPARE);
      case BETWEEN_PREPARES -> relay.holdAfter(PREPARE);
      case AFTER_DECISION -> relay.holdBefore(COMMIT);
      case BETWEEN_COMMITS -> relay.holdAfter(COMMIT);
    };
  }
}
