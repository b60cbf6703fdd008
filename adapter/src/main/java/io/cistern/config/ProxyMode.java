package io.cistern.config;

/** What stands between the pool and the database. */
public enum ProxyMode {
  /** Found out when connecting. */
  AUTO,
  /** Nothing, or a pooler that gives each connection a server session of its own. */
  SESSION,
  /** A pooler that may change the server session between transactions. */
  TRANSACTION
}
