package io.cistern.jdbc;

import io.cistern.dialect.Property;
import io.cistern.dialect.SqlTraits;
import java.sql.SQLException;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What a lease carries from one physical connection to the next. */
final class Choices {
  private final Database database;

  /** Copied on write, since there are few writes and any thread may replay. */
  private volatile Map<Property, @Nullable Object> chosen = Map.of();

  /** Set once a connection on which sequences may have advanced has been given back. */
  private volatile @Nullable Object leftSequences;

  Choices(Database database) {
    this.database = database;
  }

  void choose(Property property, @Nullable Object value) {
    Map<Property, @Nullable Object> next = new EnumMap<>(Property.class);
    next.putAll(chosen);
    next.put(property, value);
    chosen = next;
  }

  void clear() {
    if (!chosen.isEmpty() || leftSequences != null) {
      chosen = Map.of();
      leftSequences = null;
    }
  }

  boolean autoCommit() {
    return !Boolean.FALSE.equals(chosen.get(Property.AUTO_COMMIT));
  }

  boolean readOnly() {
    Object choice = chosen.get(Property.READ_ONLY);
    return choice == null ? database.settings().readOnly() : choice.equals(true);
  }

  void replayOn(Physical physical) throws SQLException {
    if (!chosen.isEmpty()) {
      for (Map.Entry<Property, @Nullable Object> choice : chosen.entrySet()) {
        physical.adjustments.set(choice.getKey(), choice.getValue());
      }
    }
    if (physical.sequenceOwner != null && physical.sequenceOwner != leftSequences) {
      physical.sequenceOwner = null;
    }
  }

  /** Notes that the handles live on without this connection. */
  void leave(Physical physical) {
    if ((physical.dirt & SqlTraits.ADVANCES_SEQUENCE) != 0) {
      Object mark = new Object();
      leftSequences = mark;
      physical.sequenceOwner = mark;
    }
  }

  /** Lets currval and lastval run only where they cannot give another borrower's value. */
  void beforeExecute(Physical physical, int traits) throws SQLException {
    Object mark = leftSequences;
    if ((traits & SqlTraits.READS_SEQUENCE) == 0 || mark == null) {
      return;
    }
    boolean wroteHere = (physical.dirt & SqlTraits.ADVANCES_SEQUENCE) != 0;
    boolean intact = physical.sequenceOwner == mark;
    if (wroteHere && (intact || !physical.staleSequences)) {
      return;
    }
    physical.connector.sequencesAreRead = true;
    physical.connector.sequencesAreReadLater = true;
    if (intact) {
      physical.dirt |= SqlTraits.ADVANCES_SEQUENCE;
    } else if (wroteHere || (traits & SqlTraits.ADVANCES_SEQUENCE) == 0) {
      throw new SQLException(
          "currval and lastval need the session that advanced the sequence, and with"
              + " poolMode=transaction it has gone back to the pool. Use RETURNING, or one"
              + " transaction for both statements. From now on this pool pins handles that write.",
          "55000");
    }
  }
}
