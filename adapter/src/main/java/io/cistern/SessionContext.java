package io.cistern;

import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The role, schema and settings that a borrow starts with. Immutable.
 *
 * <p>Names and values reach the database as data. The {@code with} methods throw {@link
 * IllegalArgumentException} for an empty name, for a text that cannot be sent unchanged, and past
 * the limits: 100 settings, and 65,536 characters in a text. What the database cannot apply fails
 * the borrower.
 *
 * <p>A role is weaker than a login: the borrower's own SQL can leave it.
 */
public final class SessionContext {
  private static final int MAX_SETTINGS = 100;
  private static final int MAX_LENGTH = 65_536;
  private static final String SEARCH_PATH = "search_path";
  private static final SessionContext EMPTY = new SessionContext(null, null, Map.of());

  private final @Nullable String role;
  private final @Nullable String schema;
  private final Map<String, String> settings;

  private SessionContext(
      @Nullable String role, @Nullable String schema, Map<String, String> settings) {
    this.role = role;
    this.schema = schema;
    this.settings = settings;
  }

  /** Returns the context that changes nothing. */
  public static SessionContext empty() {
    return EMPTY;
  }

  /** Works as that role, of which the login must be a member. The name is case-sensitive. */
  public SessionContext withRole(String role) {
    return new SessionContext(name("role", role), schema, settings);
  }

  /** Works in that schema alone, in place of any {@code search_path}. It is case-sensitive. */
  public SessionContext withSchema(String schema) {
    Map<String, String> others = new TreeMap<>(settings);
    others.remove(SEARCH_PATH);
    return new SessionContext(role, name("schema", schema), Collections.unmodifiableMap(others));
  }

  /** Adds or replaces a setting, whose name has no case. {@code search_path} replaces a schema. */
  public SessionContext withSetting(String name, String value) {
    String key = name("setting's name", name).toLowerCase(Locale.ROOT);
    Map<String, String> more = new TreeMap<>(settings);
    more.put(key, text("setting's value", value));
    if (more.size() > MAX_SETTINGS) {
      throw new IllegalArgumentException("A context holds at most " + MAX_SETTINGS + " settings");
    }
    return new SessionContext(
        role, key.equals(SEARCH_PATH) ? null : schema, Collections.unmodifiableMap(more));
  }

  private static String name(String what, String name) {
    if (text(what, name).isEmpty()) {
      throw new IllegalArgumentException("The " + what + " must not be empty");
    }
    return name;
  }

  /** A driver sends half a surrogate pair as a question mark, which would merge two tenants. */
  private static String text(String what, String text) {
    Objects.requireNonNull(text, what);
    if (text.length() > MAX_LENGTH) {
      throw new IllegalArgumentException(
          "The " + what + " is longer than " + MAX_LENGTH + " characters");
    }
    if (text.codePoints().anyMatch(c -> c == 0 || Character.getType(c) == Character.SURROGATE)) {
      throw new IllegalArgumentException(
          "The " + what + " holds a zero character or half a surrogate pair");
    }
    return text;
  }

  /** Returns null for the login's own. */
  public @Nullable String role() {
    return role;
  }

  /** Returns null for the pool's own. */
  public @Nullable String schema() {
    return schema;
  }

  /** Returns the settings by their names in lower case. */
  public Map<String, String> settings() {
    return settings;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return this == other
        || (other instanceof SessionContext context
            && Objects.equals(role, context.role)
            && Objects.equals(schema, context.schema)
            && settings.equals(context.settings));
  }

  @Override
  public int hashCode() {
    return (Objects.hashCode(role) * 31 + Objects.hashCode(schema)) * 31 + settings.hashCode();
  }

  /** Leaves out the settings' values, which may be secrets. */
  @Override
  public String toString() {
    return "SessionContext[role=%s, schema=%s, settings=%s]"
        .formatted(role, schema, settings.keySet());
  }
}
