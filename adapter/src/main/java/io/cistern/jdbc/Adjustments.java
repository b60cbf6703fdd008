package io.cistern.jdbc;

import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.dialect.Session.Transaction;
import io.cistern.dialect.SqlTraits;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What a borrower has set through JDBC's setters, and how to put it back. */
final class Adjustments {
  private final Physical physical;
  private final Connection connection;
  private final Session session;

  /** The values of a fresh session; one that cannot be written back is missing. */
  private final Map<Property, @Nullable Object> fresh = new EnumMap<>(Property.class);

  private final Set<Property> changed = EnumSet.noneOf(Property.class);
  private @Nullable Object chosenIsolation;

  Adjustments(Physical physical) throws SQLException {
    this.physical = physical;
    this.connection = physical.connection;
    this.session = physical.session;
    remember(Property.NETWORK_TIMEOUT);
    session.within(
        physical.connector.settings.loginTimeout(),
        () -> {
          for (Property property : EnumSet.complementOf(EnumSet.of(Property.NETWORK_TIMEOUT))) {
            remember(property);
          }
          return true;
        });
  }

  private void remember(Property property) throws SQLException {
    try {
      if (session.canWriteBack(property)) {
        fresh.put(property, property.read(connection));
      }
    } catch (SQLException e) {
      if (physical.connector.dialect.isFatal(e)) {
        throw e;
      }
    }
  }

  boolean isEmpty() {
    return changed.isEmpty();
  }

  void set(Property property, @Nullable Object value) throws SQLException {
    if (property == Property.ISOLATION && hasIsolation(value)) {
      return; // Saves a round trip, and drivers refuse even this inside a transaction.
    }
    physical.dirt |= Physical.ADJUSTED;
    if (property == Property.ISOLATION) {
      chosenIsolation = null; // Unknown, should the setter throw.
    }
    if (property == Property.AUTO_COMMIT) {
      physical.beforeAutoCommit(Boolean.TRUE.equals(value));
    }
    if (session.isKeptByServer(property)) {
      writeToServer(property, value);
    } else {
      write(property, value);
    }
    if (property == Property.ISOLATION) {
      chosenIsolation = value;
    }
    if (fresh.containsKey(property) && Objects.equals(value, fresh.get(property))) {
      changed.remove(property);
    }
  }

  private boolean hasIsolation(@Nullable Object level) {
    int unknown = SqlTraits.SESSION | SqlTraits.LOCAL_STATE | Physical.EXPOSED;
    Object present =
        changed.contains(Property.ISOLATION) ? chosenIsolation : fresh.get(Property.ISOLATION);
    return (physical.dirt & unknown) == 0 && Objects.equals(level, present);
  }

  /** Marked first, since a setter that throws may have done half of its work. */
  private void write(Property property, @Nullable Object value) throws SQLException {
    changed.add(property);
    property.write(connection, value);
  }

  private void writeToServer(Property property, @Nullable Object value) throws SQLException {
    if (property != Property.CLIENT_INFO) { // Poolers keep the application's name per client.
      physical.refuseIfShared("Setting the " + property + " changes session state, which");
    }
    boolean reported = session.reportsChange();
    write(property, value);
    // A change inside a transaction is undone by a rollback, so it cannot be replayed.
    Transaction transaction = session.transaction();
    if (reported || transaction == Transaction.OPEN || transaction == Transaction.FAILED) {
      physical.dirt |= SqlTraits.SESSION;
    }
    session.acceptReports();
  }

  /** Returns false if only a reset can restore the property. */
  boolean restore(Property property) throws SQLException {
    boolean wasChanged = changed.remove(property);
    if (!fresh.containsKey(property)) {
      return !wasChanged;
    }
    // After an unwrap any may have changed; the reset that follows covers what the server keeps.
    boolean exposed = (physical.dirt & Physical.EXPOSED) != 0;
    if (wasChanged || (exposed && !session.isKeptByServer(property))) {
      property.write(connection, fresh.get(property));
    }
    return true;
  }
}
