package io.cistern.physical;

import org.jspecify.annotations.Nullable;

/**
 * A value that was set inside a transaction, whose rollback may have undone it since. It equals
 * only itself, so no handle relies on it but those that saw it set.
 */
final class Revocable {
  private final @Nullable Object value;

  Revocable(@Nullable Object value) {
    this.value = value;
  }

  static @Nullable Object plain(@Nullable Object value) {
    return value instanceof Revocable set ? set.value : value;
  }
}
