package io.cistern.physical;

import io.cistern.SessionContext;
import io.cistern.dialect.Property;
import java.sql.Connection;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The state that a handle wants: what it has set through JDBC, over its context. Immutable. */
@SuppressWarnings("EnumOrdinal") // An array, since a setter copies it and a return compares it.
public final class SessionState {
  /** Stands for whatever value a fresh session has. */
  static final Object UNSET = new Object();

  public static final SessionState FRESH = new SessionState(unset(), SessionContext.empty());
  private static final SessionState MANUAL = FRESH.with(Property.AUTO_COMMIT, false);

  private final @Nullable Object[] values;
  private final SessionContext context;

  private SessionState(@Nullable Object[] values, SessionContext context) {
    this.values = values;
    this.context = context;
  }

  /** Returns the state in which a borrow with that context starts. */
  public static SessionState of(SessionContext context, boolean autoCommit) {
    SessionState start = autoCommit ? FRESH : MANUAL;
    if (context.equals(SessionContext.empty())) {
      return start;
    }
    SessionState state = new SessionState(start.values, context);
    return context.schema() == null ? state : state.with(Property.SCHEMA, context.schema());
  }

  public SessionContext context() {
    return context;
  }

  @SuppressWarnings("ReferenceEquality") // No other is empty.
  public boolean hasContext() {
    return context != SessionContext.empty();
  }

  /** Returns the context, the schema and the isolation alone. */
  SessionState onlyOnServer() {
    @Nullable Object[] next = unset();
    next[Property.SCHEMA.ordinal()] = get(Property.SCHEMA);
    next[Property.ISOLATION.ordinal()] = get(Property.ISOLATION);
    return Arrays.equals(next, values) ? this : new SessionState(next, context);
  }

  boolean isSchemaOfContext() {
    return context.schema() != null && context.schema().equals(get(Property.SCHEMA));
  }

  static @Nullable Object[] unset() {
    @Nullable Object[] values = new Object[Property.values().length];
    Arrays.fill(values, UNSET);
    return values;
  }

  public SessionState with(Property property, @Nullable Object value) {
    @Nullable Object[] next = values.clone();
    next[property.ordinal()] = value;
    return new SessionState(next, context);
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
    return new SessionState(next, context);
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
