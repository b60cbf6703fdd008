package io.cistern.xa;

import io.cistern.Credentials;
import io.cistern.dialect.BranchId;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** How one pool is set up in its server, as far as recovery depends on it. */
public interface Registration {
  /** The server's own name for the pool, which outlasts every change of settings. */
  String name();

  /** Says why the server would not recover the pool, with the cure; null if it would. */
  @Nullable String problem();

  /** Tells whether that problem is reason to prepare nothing. Every prepare asks. */
  default boolean forbidsPrepare() {
    return false;
  }

  /** Returns the database logins that the server holds for the pool. */
  default List<Credentials> logins() {
    return List.of();
  }

  /** Tells whether the server would take the branch for finished if this pool did not list it. */
  default boolean mustList(BranchId branch) {
    return false;
  }
}
