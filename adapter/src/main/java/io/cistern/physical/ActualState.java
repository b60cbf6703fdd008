package io.cistern.physical;

import io.cistern.dialect.Dialect;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The JDBC properties that a connection has, beside those of its fresh session. */
@SuppressWarnings("EnumOrdinal") // An array, since a setter copies it and a return compares it.
final class ActualState {
  private static final List<Property> ALL = List.of(Property.values());
  private static final List<Property> OF_DRIVER =
      ALL.stream().filter(property -> Parameters.nameOf(property) == null).toList();

  /** Equal to no value that anybody wants. */
  private static final Object UNKNOWN = new Object();

  private final Session session;

  /** One that cannot be read, or written back, stays unset. */
  private final @Nullable Object[] fresh = SessionState.unset();

  private final @Nullable Object[] actual;
  private @Nullable Parameters parameters;

  ActualState(Login login, Connector connector) throws SQLException {
    this.session = login.session();
    remember(Property.NETWORK_TIMEOUT, connector.dialect());
    session.within(
        connector.settings.loginTimeout(),
        () -> {
          for (Property property : EnumSet.complementOf(EnumSet.of(Property.NETWORK_TIMEOUT))) {
            remember(property, connector.dialect());
          }
          parameters = session.parameters();
          return true;
        });
    this.actual = fresh.clone();
  }

  private void remember(Property property, Dialect dialect) throws SQLException {
    try {
      if (session.canWriteBack(property)) {
        fresh[property.ordinal()] = session.read(property);
      }
    } catch (SQLException e) {
      if (dialect.isFatal(e)) {
        throw e;
      }
    }
  }

  @Nullable Parameters parameters() {
    return parameters;
  }

  /** Leaves out those that {@link ServerState} follows, whose values here stay the fresh ones. */
  List<Property> tracked() {
    return parameters == null ? ALL : OF_DRIVER;
  }

  void forget(Property property) {
    actual[property.ordinal()] = UNKNOWN;
  }

  /** Returns the value that a state stands for here; unset if only a reset can bring that back. */
  @Nullable Object resolve(SessionState state, Property property) {
    Object value = state.get(property);
    return value == SessionState.UNSET ? fresh[property.ordinal()] : value;
  }

  @Nullable Object get(Property property) {
    return actual[property.ordinal()];
  }

  boolean has(Property property, @Nullable Object value) {
    return Objects.equals(get(property), value);
  }

  boolean isFresh() {
    return Arrays.equals(actual, fresh);
  }

  /** Returns what the property is afterwards. A setter that throws may have done half its work. */
  @Nullable Object write(Property property, @Nullable Object value) throws SQLException {
    Object before = get(property);
    forget(property);
    try {
      session.write(property, Revocable.plain(value));
    } catch (SQLException e) {
      if (SqlErrors.state(e).startsWith("25")) {
        actual[property.ordinal()] = before; // The transaction's state kept it from beginning.
      }
      throw e;
    }
    // A driver keeps those entries of client info that it knows.
    boolean readsBack = property == Property.CLIENT_INFO && !(value instanceof Revocable);
    Object result = readsBack ? session.read(property) : value;
    actual[property.ordinal()] = result;
    return result;
  }

  /**
   * Gives a connection that a wrapper has swapped in what the wrapper may not have carried over.
   */
  void replay(Property property, @Nullable Object value) throws SQLException {
    if (value != SessionState.UNSET
        && value != UNKNOWN
        && !Objects.equals(session.read(property), value)) {
      session.write(property, value);
    }
  }

  void replayAllButAutoCommit() throws SQLException {
    for (Property property : tracked()) {
      if (property != Property.AUTO_COMMIT) {
        replay(property, Revocable.plain(get(property)));
      }
    }
  }

  boolean isFreshInServer() {
    return tracked().stream()
        .allMatch(each -> !session.isKeptByServer(each) || has(each, fresh[each.ordinal()]));
  }

  /** Returns what stands for the property's value from now on. */
  Object markRevocable(Property property) {
    Object marked = new Revocable(get(property));
    actual[property.ordinal()] = marked;
    return marked;
  }

  /** Writes the fresh value back if need be; false if only a reset can restore it. */
  boolean restore(Property property, boolean inDoubt) throws SQLException {
    Object value = fresh[property.ordinal()];
    boolean same = has(property, value);
    if (value != SessionState.UNSET && (inDoubt || !same)) {
      session.write(property, value);
    }
    actual[property.ordinal()] = value;
    return same || value != SessionState.UNSET;
  }
}
