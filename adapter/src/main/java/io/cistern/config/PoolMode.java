package io.cistern.config;

/** How long a handle keeps its physical connection. */
public enum PoolMode {
  /** Until it is closed and its transaction is over. */
  SESSION,
  /** Only while it has a transaction, statement or result open, or is pinned. */
  TRANSACTION,
  /** The same, and transactions are refused. */
  STATEMENT
}
