package io.cistern.physical;

import io.cistern.dialect.Property;
import java.sql.Connection;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The state that a handle wants: what it has set through JDBC, over a fresh session. Immutable. */
@SuppressWarnings("EnumOrdinal") // An array, since a setter copies it and a return compares it.
public final class SessionState {
  /** Stands for whatever value a fresh session has. */
  static final Object UNSET = new Object();

  public static final SessionState FRESH = new SessionState(unset());

  private final @Nullable Object[] values;

  private SessionState(@Nullable Object[] values) {
    this.values = values;
  }

  static @Nullable Object[] unset() {
    @Nullable Object[] values = new Object[Property.values().length];
    Arrays.fill(values, UNSET);
    return values;
  }

  public SessionState with(Property property, @Nullable Object value) {
    @Nullable Object[] next = values.clone();
    next[property.ordinal()] = value;
    return new SessionState(next);
  }

  /** Takes what is unset from the other state, but for autocommit, which would lose work. */
  public SessionState over(SessionState other) {
    if (other == this || other == FRESH) {
      return this;
    }
    @Nullable Object[] next = values.clone();
    for (int i = 0; i < Property.AUTO_COMMIT.ordinal(); i++) {
      next[i] = next[i] == UNSET ? other.values[i] : next[i];
    }
    return new SessionState(next);
  }

  public @Nullable Object get(Property property) {
    return values[property.ordinal()];
  }

  public boolean autoCommit() {
    return !Boolean.FALSE.equals(get(Property.AUTO_COMMIT));
  }

  public boolean isSerializable() {
    return get(Property.ISOLATION) instanceof Integer level
        && level == Connection.TRANSACTION_SERIALIZABLE;
  }

  public boolean readOnly(boolean ifUnset) {
    return get(Property.READ_ONLY) instanceof Boolean chosen ? chosen : ifUnset;
  }
}
