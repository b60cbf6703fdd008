package io.cistern.server;

import io.cistern.xa.Registration;
import org.jspecify.annotations.Nullable;

/** The server's own pool of shells, in front of one of Cistern's. */
public interface ServerPool extends Registration {
  /** Tells whether a changed property brings a new factory, of which the old one hears nothing. */
  default boolean replacesFactories() {
    return false;
  }

  /** Returns the newest factory; null while it is being replaced, and once the pool is gone. */
  default @Nullable Object currentFactory() {
    return null;
  }

  /**
   * Tells whether a name in a Subject is the caller's own, and no database user that was chosen. An
   * anonymous caller's is empty.
   */
  default boolean isForwarded(String name) {
    return false;
  }
}
