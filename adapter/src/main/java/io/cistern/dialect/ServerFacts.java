package io.cistern.dialect;

/**
 * A server's limits, as a session found them at login.
 *
 * @param reserved connections that ordinary users cannot have
 * @param sessions connections open at that moment
 */
public record ServerFacts(int maxConnections, int reserved, int sessions, int maxPrepared) {
  /** Leaves so many sessions out of the count. */
  public ServerFacts besides(int own) {
    return new ServerFacts(maxConnections, reserved, Math.max(0, sessions - own), maxPrepared);
  }
}
