package io.cistern.config;

/** How many connections a pool lends at once. */
public enum Sizing {
  /** As many as are asked for, up to the cap. */
  FIXED,
  /** As many as raise the rate of work, up to the cap. */
  ADAPTIVE
}
