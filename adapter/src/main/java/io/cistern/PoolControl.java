package io.cistern;

import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;

/**
 * Reads and steers a running pool; the MBean offers the same. Get it from {@link
 * CisternDataSource#control()}. Only Cistern implements it, so later releases may add methods.
 */
public interface PoolControl {
  /** Returns the {@code poolName}. */
  String name();

  /** Returns the figures of the primary's connections. Does no I/O. */
  PoolStatistics statistics();

  /** Returns each replica's figures under its name. Does no I/O. */
  Map<String, PoolStatistics> replicaStatistics();

  /**
   * Tells whether the pool is open and not suspended, and its primary is reachable and writable.
   */
  boolean isReady();

  /** Lists who holds a connection, oldest first. */
  List<Holder> holders();

  /**
   * Lists the statements of the primary and the replicas, the one that has taken the most time
   * first. It is empty without {@code sqlStatistics}.
   */
  List<StatementStatistics> statements();

  /** Asks the database for its prepared XA branches, oldest first. */
  List<BranchInDoubt> branchesInDoubt() throws SQLException;

  /** Says in plain words what looks wrong, and which size the measured load needs. */
  List<String> advice();

  /** Changes the cap. Connections past a lower cap close when they are returned. */
  void resize(int maxPoolSize);

  /** Makes new borrowers wait, each up to its timeout, until {@link #resume()}. */
  void suspend();

  /** Ends a suspension. */
  void resume();

  /**
   * Suspends the pool and closes every connection as it comes back.
   *
   * @return whether all were closed within the time
   */
  boolean drain(Duration timeout) throws InterruptedException;

  /** Replaces every connection: idle ones now, the others when they are returned. */
  void retireAll();

  /**
   * Moves the primary to another address; change the setting afterwards. It checks the new server,
   * holds borrowers until every connection is back, and then serves them from there.
   *
   * @param url as the setting {@code url}; the pool keeps its login
   * @throws SQLException if the pool has stayed where it was: the new server is unfit, a connection
   *     was held for too long, or a prepared transaction would have been left behind
   * @throws IllegalArgumentException if the URL is mistaken
   */
  void switchTo(String url) throws SQLException;

  /** Reads the secret files and the identity map again, and retries refused logins at once. */
  void reloadCredentials();
}
