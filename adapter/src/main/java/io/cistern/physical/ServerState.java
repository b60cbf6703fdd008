package io.cistern.physical;

import static io.cistern.dialect.Parameters.ISOLATION;
import static io.cistern.dialect.Parameters.ROLE;
import static io.cistern.dialect.Parameters.SEARCH_PATH;
import static java.util.Objects.requireNonNull;

import io.cistern.SessionContext;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The settings in which a session differs from a fresh one. They outlast a loan, so that the next
 * borrower pays a round trip only if it wants others.
 *
 * <p>A name is in at most one of {@link #held}, {@link #own} and {@link #leftovers}. In none, it
 * has its fresh value.
 */
final class ServerState {
  private static final int MOST_OWN = 32;
  private static final int MOST_REMEMBERED = 512;

  final Parameters parameters;
  private final @Nullable Object freshIsolation;
  private final Map<String, String> fresh = new HashMap<>();

  /** What was sent for a context or a setter. Never changed in place: other borrowers read it. */
  volatile Map<String, Object> held = Map.of();

  /** Set by the present borrower in another way, and so to be left alone. */
  private final Set<String> own = new HashSet<>();

  /** Of unknown value, and so to be overwritten before anything can see them. */
  private final Set<String> leftovers = new HashSet<>();

  /** Those that may be set in a session which a wrapping driver has left, and may go back to. */
  private final Set<String> elsewhere = new HashSet<>();

  /** Whether some of the above is an earlier borrower's. */
  private boolean inherited;

  /** The role under which the driver has made its plans. A doubt leaves that as it is. */
  private @Nullable Object roleOfPlans;

  /** Whether the held search path was seen to lead to a schema. */
  private boolean hasSchema;

  private SessionState wanted = SessionState.FRESH;
  private @Nullable Map<String, Object> target = Map.of();

  ServerState(Parameters parameters, @Nullable Object freshIsolation) {
    this.parameters = parameters;
    this.freshIsolation = freshIsolation;
  }

  void want(SessionState state) {
    if (wanted != state) {
      if (inherited && !hasSchema && state.isSchemaOfContext() && held.containsKey(SEARCH_PATH)) {
        doubt(SEARCH_PATH);
      }
      wanted = state;
      target = state == SessionState.FRESH ? Map.of() : null;
    }
  }

  SessionState wanted() {
    return wanted;
  }

  /** Returns the wanted state as settings. */
  Map<String, Object> target() {
    if (target == null) {
      SessionContext context = wanted.context();
      Map<String, Object> all = new HashMap<>(context.settings());
      if (context.role() != null) {
        all.put(ROLE, context.role());
      }
      Object schema = wanted.get(Property.SCHEMA);
      if (schema != SessionState.UNSET) {
        all.put(
            SEARCH_PATH, schema instanceof Revocable ? schema : textOf(Property.SCHEMA, schema));
      }
      Object level = wanted.get(Property.ISOLATION);
      if (level != SessionState.UNSET && !Objects.equals(level, freshIsolation)) {
        all.put(ISOLATION, textOf(Property.ISOLATION, level));
      }
      target = all;
    }
    return target;
  }

  private String textOf(Property property, @Nullable Object value) {
    return requireNonNull(parameters.valueOf(property, Revocable.plain(value)));
  }

  /** With pg_temp on the search path, a plain CREATE TABLE can make a temporary one. */
  boolean wantsTemporarySchema() {
    return String.valueOf(Revocable.plain(target().get(SEARCH_PATH)))
        .toLowerCase(Locale.ROOT)
        .contains("pg_temp");
  }

  boolean isFresh() {
    return held.isEmpty() && leftovers.isEmpty() && own.isEmpty();
  }

  boolean isSettled() {
    return leftovers.isEmpty() && holdsTarget();
  }

  /** Leaves out the names whose value is not known. */
  private boolean holdsTarget() {
    Map<String, Object> goal = target();
    if (own.isEmpty() && leftovers.isEmpty()) {
      return held.equals(goal);
    }
    Map<String, Object> known = new HashMap<>(goal);
    known.keySet().removeAll(own);
    return held.equals(known);
  }

  /** Tells whether all that differs is leftovers that only a query could see, or else that one. */
  boolean differsOnlyByLeftovers(@Nullable String overwritten) {
    return holdsTarget()
        && !leftovers.contains(ROLE)
        && !leftovers.contains(ISOLATION)
        && (!leftovers.contains(SEARCH_PATH) || SEARCH_PATH.equals(overwritten));
  }

  boolean isLeftover(String name) {
    return leftovers.contains(name);
  }

  boolean involves(String name) {
    return target().containsKey(name) || differs(name);
  }

  private boolean differs(String name) {
    return held.containsKey(name) || leftovers.contains(name) || own.contains(name);
  }

  /** Sends all differences in one round trip. Needs a session without a transaction. */
  void settle() throws SQLException {
    Map<String, Object> goal = new HashMap<>(target());
    goal.keySet().removeAll(own);
    Map<String, String> changes = changesFor(goal);
    boolean roleChanges = !Objects.equals(roleOfPlans, goal.get(ROLE));
    // A failure may come after some have been made, and the handle may then want the old ones.
    Stream.of(ROLE, SEARCH_PATH, ISOLATION).filter(changes::containsKey).forEach(this::doubt);
    boolean found = parameters.send(changes);
    if (changes.containsKey(SEARCH_PATH) || changes.containsKey(ROLE)) {
      hasSchema = found;
    }
    inherited = false;
    roleOfPlans = goal.get(ROLE);
    changes.keySet().stream()
        .filter(name -> roleChanges || !name.equals(ROLE))
        .forEach(parameters::changed);
    held = Map.copyOf(goal);
    leftovers.clear();
    if (!hasSchema && wanted.isSchemaOfContext()) {
      doubt(SEARCH_PATH);
      throw Refusals.noSuchSchema(wanted);
    }
  }

  /** The role comes last, and with any change, so that rights never depend on who came before. */
  private Map<String, String> changesFor(Map<String, Object> goal) throws SQLException {
    Set<String> names = new HashSet<>(goal.keySet());
    names.addAll(held.keySet());
    names.addAll(leftovers);
    boolean hasRole = names.remove(ROLE);
    Map<String, String> changes = new LinkedHashMap<>();
    for (String name : names) {
      if (leftovers.contains(name) || !Objects.equals(held.get(name), goal.get(name))) {
        changes.put(name, textFor(name, goal.get(name)));
      }
    }
    if (hasRole) {
      changes.put(ROLE, textFor(ROLE, goal.get(ROLE)));
    }
    return changes;
  }

  private String textFor(String name, @Nullable Object value) throws SQLException {
    String freshValue = remember(name);
    return value == null
        ? freshValue
        : value instanceof String text ? text : textOf(Property.SCHEMA, value);
  }

  /** Comes before a setting's first change, and returns its fresh value. */
  String remember(String name) throws SQLException {
    String value = fresh.get(name);
    if (value == null) {
      value =
          name.equals(ISOLATION)
              ? textOf(Property.ISOLATION, freshIsolation)
              : parameters.freshValue(name);
      fresh.put(name, value);
    }
    return value;
  }

  /** Tells whether the borrower's SQL may change one more setting without a reset to follow. */
  boolean hasRoomForOwn() {
    // What a role may set, the login's user may be unable to undo.
    return own.size() < MOST_OWN && !target().containsKey(ROLE);
  }

  /** Notes that the borrower has set it. */
  void takeOver(String name) {
    doubt(name);
    leftovers.remove(name);
    own.add(name);
    parameters.changed(name);
  }

  /** Notes that the driver's setter has given it the wanted value. */
  void wrote(String name) {
    takeOver(name);
    own.remove(name);
    hasSchema &= !name.equals(SEARCH_PATH);
    Object value = target().get(name);
    if (value != null) {
      Map<String, Object> next = new HashMap<>(held);
      next.put(name, value);
      held = next;
    }
  }

  /** Has it sent again. */
  void doubt(String name) {
    if (held.containsKey(name)) {
      Map<String, Object> rest = new HashMap<>(held);
      rest.remove(name);
      held = rest;
    }
    own.remove(name);
    leftovers.add(name);
  }

  void doubtAll() {
    held.keySet().forEach(this::doubt);
  }

  /** Follows a wrapping driver to another session. */
  void moved(boolean mayComeBack) {
    if (mayComeBack) {
      elsewhere.addAll(held.keySet());
      elsewhere.addAll(leftovers);
    }
    doubtAll();
    elsewhere.forEach(this::doubt);
    Set.copyOf(own).stream().filter(target()::containsKey).forEach(this::doubt);
  }

  boolean isInherited() {
    return inherited;
  }

  /** Follows a look that found the state to be as wanted. */
  void adopt() {
    inherited = false;
  }

  boolean isOwn(String name) {
    return own.contains(name);
  }

  void endLoan() {
    want(SessionState.FRESH);
    if (!own.isEmpty()) {
      leftovers.addAll(own);
      own.clear();
    }
    inherited = !isFresh();
    if (fresh.size() > MOST_REMEMBERED) {
      fresh.keySet().removeIf(name -> !differs(name));
    }
  }

  /** Follows a reset. The fresh values go too, as one may have been read after SQL changed it. */
  void wasReset() {
    Stream.of(held.keySet(), own, leftovers).flatMap(Set::stream).forEach(parameters::changed);
    held = Map.of();
    own.clear();
    leftovers.clear();
    fresh.clear();
    inherited = false;
    roleOfPlans = null;
  }
}
