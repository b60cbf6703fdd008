package io.cistern;

/** Why the pool closed a physical connection. Later releases may add reasons. */
public enum CloseReason {
  /** It was unused for {@code idleTimeout}. */
  IDLE,
  /** It reached {@code maxLifetime}. */
  LIFETIME,
  /** It was past {@code maxIdle} or the cap, as overflow connections are when a burst ends. */
  SURPLUS,
  /** Another database user needed its place. */
  EVICTED,
  /** It failed validation or met a fatal error. */
  BROKEN,
  /** It could not be proved clean on return, or was aborted. */
  UNCLEAN,
  /** Its borrower left it unused for {@code leakReclaimAfter}. */
  RECLAIMED,
  /** An operator, a change of settings or a failover retired it. */
  RETIRED,
  /** The pool was closed. */
  SHUTDOWN
}
