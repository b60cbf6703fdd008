package io.cistern.config;

/** What becomes of a caller who has no database credentials of their own. */
public enum UnmappedCaller {
  /** They get the default credentials. */
  DEFAULT,
  /** They get no connection. */
  REFUSE
}
