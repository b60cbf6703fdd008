package io.cistern.dialect;

import io.cistern.SessionContext;
import java.sql.SQLException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A session's named settings, on a database that can change any of them in one round trip. */
public interface Parameters {
  String ROLE = "role";
  String SEARCH_PATH = "search_path";
  String ISOLATION = "default_transaction_isolation";
  String APPLICATION_NAME = "application_name";

  /** The value that the login gave. No text that can be sent equals it. */
  String DEFAULT = "\0";

  /** Returns the setting that stands for a JDBC property, if one does. */
  static @Nullable String nameOf(Property property) {
    return property == Property.SCHEMA
        ? SEARCH_PATH
        : property == Property.ISOLATION ? ISOLATION : null;
  }

  /** Returns that setting's value for a setter's argument; null if the driver would refuse it. */
  @Nullable String valueOf(Property property, @Nullable Object argument);

  /** Throws if the context has a part that cannot be applied safely. */
  void check(SessionContext context) throws SQLException;

  /** Returns the value in a fresh session. For all but the search path, it may ask the session. */
  String freshValue(String name) throws SQLException;

  /**
   * Makes the changes in their order, outside any transaction. If the role is among them, the
   * others are made as the login's user.
   *
   * @return after a change of role or search path, whether that leads to a schema that can be used
   */
  boolean send(Map<String, String> changes) throws SQLException;

  /** Has the driver forget whatever it has learnt under another value of that setting. */
  void changed(String name);

  /**
   * Returns the setting that a statement overwrites, if that is all it does, and if the old value
   * can neither disturb it nor show through it. Otherwise null.
   */
  @Nullable String overwrittenBy(String sql);
}
