package io.cistern.config;

import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTimeoutException;
import java.sql.SQLTransientConnectionException;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** Copies one exception with all that hangs from it, where a message must change. */
final class ExceptionScrubber {
  private static final int MAX_COPIES = 100;

  private final UnaryOperator<String> scrub;
  private final Set<Throwable> copied = Collections.newSetFromMap(new IdentityHashMap<>());

  ExceptionScrubber(UnaryOperator<String> scrub) {
    this.scrub = scrub;
  }

  SQLException scrub(SQLException exception) {
    return isClean(exception) ? exception : copy(exception);
  }

  private boolean isClean(Throwable root) {
    Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    Deque<Throwable> open = new ArrayDeque<>(List.of(root));
    while (!open.isEmpty()) {
      Throwable one = open.remove();
      if (!seen.add(one)) {
        continue;
      }
      String text = one.getMessage() + "\n" + one;
      if (!scrub.apply(text).equals(text)) {
        return false;
      }
      open.addAll(Arrays.asList(one.getSuppressed()));
      if (one.getCause() != null) {
        open.add(one.getCause());
      }
      if (one instanceof SQLException sql && sql.getNextException() != null) {
        open.add(sql.getNextException());
      }
    }
    return true;
  }

  private SQLException copy(SQLException original) {
    String message = original.getMessage();
    SQLException copy = ofTheSameKind(original, message == null ? null : scrub.apply(message));
    link(original, copy);
    if (follow(original.getNextException()) instanceof SQLException next) {
      copy.setNextException(next);
    }
    return copy;
  }

  private void link(Throwable original, Throwable copy) {
    copied.add(original);
    copy.setStackTrace(original.getStackTrace());
    copy.initCause(follow(original.getCause()));
    for (Throwable suppressed : original.getSuppressed()) {
      Throwable scrubbed = follow(suppressed);
      if (scrubbed != null) {
        copy.addSuppressed(scrubbed);
      }
    }
  }

  /** Returns what stands for a linked exception in the copy; null cuts a cycle or a long chain. */
  private @Nullable Throwable follow(@Nullable Throwable original) {
    if (original == null || copied.contains(original) || copied.size() >= MAX_COPIES) {
      return null;
    }
    if (isClean(original)) {
      return original;
    }
    if (original instanceof SQLException sql) {
      return copy(sql);
    }
    Exception copy = new Exception(scrub.apply(original.toString()));
    link(original, copy);
    return copy;
  }

  /** Keeps the standard subclasses by which callers tell one failure to connect from another. */
  private static SQLException ofTheSameKind(SQLException original, @Nullable String message) {
    String state = original.getSQLState();
    int code = original.getErrorCode();
    if (original instanceof SQLTransientConnectionException) {
      return new SQLTransientConnectionException(message, state, code);
    }
    if (original instanceof SQLNonTransientConnectionException) {
      return new SQLNonTransientConnectionException(message, state, code);
    }
    if (original instanceof SQLInvalidAuthorizationSpecException) {
      return new SQLInvalidAuthorizationSpecException(message, state, code);
    }
    if (original instanceof SQLTimeoutException) {
      return new SQLTimeoutException(message, state, code);
    }
    if (original instanceof SQLRecoverableException) {
      return new SQLRecoverableException(message, state, code);
    }
    return new SQLException(message, state, code);
  }
}
