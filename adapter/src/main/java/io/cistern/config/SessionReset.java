package io.cistern.config;

/** When a returned connection's session is reset. */
public enum SessionReset {
  /** When a statement or call may have changed it. */
  AUTO,
  /** On every return, which also covers changes made inside stored functions. */
  ALWAYS,
  /** State changed by SQL is left for the next borrower. */
  NEVER
}
