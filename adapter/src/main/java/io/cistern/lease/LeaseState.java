package io.cistern.lease;

import org.jspecify.annotations.Nullable;

/** Where a lease stands, and whether its handles may work. */
enum LeaseState {
  /** The handles run their own transactions. */
  LOCAL(null),
  /** In a transaction that the server manages, as are the next three. */
  ENLISTED(null),
  SUSPENDED("is suspended"),
  ROLLBACK_ONLY("has been marked for rollback"),
  /** The connection is the transaction manager's, until the last phase is over. */
  ENDING("is ending"),
  /** Final: the last handle has closed, or the connection was lost or taken away. */
  ENDED("is over");

  /** Why calls are refused, if they are. */
  final @Nullable String refusal;

  LeaseState(@Nullable String refusal) {
    this.refusal = refusal;
  }

  boolean leadsTo(LeaseState next) {
    return switch (this) {
      case LOCAL -> next == ENLISTED || next == ENDED;
      case ENLISTED, SUSPENDED -> true;
      case ROLLBACK_ONLY -> next == ENDING || next == LOCAL || next == ENDED;
      case ENDING -> next == LOCAL || next == ENDED;
      case ENDED -> false;
    };
  }
}
