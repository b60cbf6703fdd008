package io.cistern.dialect;

/** What a wrapping driver has done with the connection beneath it. */
public enum Swap {
  NONE,
  /** It has closed the connection, between transactions, and taken another. */
  REPLACED,
  /** It has taken another between transactions, and may come back to the first. */
  SET_ASIDE,
  /** The same, and the server had reported a change to the first. */
  SET_ASIDE_CHANGED,
  /** A transaction was open on one of the two, or the new one is of an unknown kind. */
  BROKEN
}
