package io.cistern.lease;

import io.cistern.dialect.Property;
import io.cistern.physical.SessionState;
import org.jspecify.annotations.Nullable;

/** A handle's place among those of a shell. */
interface Seat {
  /** Tells its calls from those of the others. */
  int number();

  /** Returns whether that leaves nothing that needs the lease. May be called twice. */
  boolean leave();

  /** The handles of one shell are one connection to the application, so they share setters. */
  void share(SessionState before, SessionState after, Property property, @Nullable Object value);

  /** Returns the state that the handle takes along to another shell. */
  SessionState own();

  void closedByApplication();
}
