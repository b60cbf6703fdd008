package io.cistern.sql;

/** What a SQL string may do, as bits. A string of several statements has the bits of them all. */
public final class SqlTraits {
  /** May leave state behind after the transaction. Set when in doubt. */
  public static final int SESSION = 1;

  /** Starts a transaction, also by {@code AND CHAIN}. */
  public static final int BEGINS = 1 << 1;

  /** Commits or prepares the current transaction. */
  public static final int COMMITS = 1 << 2;

  /** Rolls back the whole current transaction. */
  public static final int ROLLS_BACK = 1 << 3;

  /** May make the transaction or the session read-only. */
  public static final int READ_ONLY = 1 << 4;

  /** May change what {@code currval}, {@code lastval} and their kin answer. */
  public static final int ADVANCES_SEQUENCE = 1 << 5;

  /** Asks for a value that an earlier statement of the session generated. */
  public static final int READS_SEQUENCE = 1 << 6;

  /** Sets state that ends with the transaction. */
  public static final int LOCAL_STATE = 1 << 7;

  /** Leaves state that no reset undoes. It comes with {@link #SESSION}. */
  public static final int LASTING = 1 << 8;

  /** Runs in a batch, and so any number of times. No text has this by itself. */
  public static final int BATCHED = 1 << 9;

  private SqlTraits() {}
}
