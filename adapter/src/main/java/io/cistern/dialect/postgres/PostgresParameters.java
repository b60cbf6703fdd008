package io.cistern.dialect.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.SessionContext;
import io.cistern.dialect.Parameters;
import io.cistern.dialect.Property;
import io.cistern.dialect.Session;
import io.cistern.sql.SqlText;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** PostgreSQL's configuration parameters. Their names and values travel as bound data. */
final class PostgresParameters implements Parameters {
  /** The server cuts a longer name short, and it might then be another tenant's. */
  private static final int MAX_NAME_BYTES = 63;

  private static final Pattern PLAIN_NAME = Pattern.compile("[a-z_][a-z0-9_]*");

  /** These do not last, or another name sets them too, or the pool or the driver relies on them. */
  private static final Pattern NOT_FOR_A_CONTEXT =
      Pattern.compile(
          "role|session_authorization|(default_)?transaction_(isolation|read_only|deferrable)|seed"
              + "|client_encoding|standard_conforming_strings|client_min_messages|exit_on_error"
              + "|idle_session_timeout|temp_buffers|sort_mem|vacuum_mem");

  /** A statement that sets one of these runs the same whatever the others are. */
  private static final Pattern INERT =
      Pattern.compile(
          ".*\\..*|search_path|(maintenance_)?work_mem|enable_\\w+|\\w+_cost|jit|plan_cache_mode"
              + "|max_parallel_workers_per_gather|lock_timeout|synchronous_commit|row_security");

  private final Session session;
  private final PostgresScripts scripts;
  private final String freshSearchPath;

  /** Whether a fresh session may have values that a RESET would not bring back. */
  private final boolean setAfterLogin;

  PostgresParameters(
      Session session, PostgresScripts scripts, String freshSearchPath, boolean setAfterLogin) {
    this.session = session;
    this.scripts = scripts;
    this.freshSearchPath = freshSearchPath;
    this.setAfterLogin = setAfterLogin;
  }

  @Override
  public @Nullable String valueOf(Property property, @Nullable Object argument) {
    if (argument instanceof Integer level) {
      return PostgresModes.nameOf(level);
    }
    if (!(argument instanceof String schema)) {
      return DEFAULT;
    }
    if (schema.indexOf(0) >= 0) {
      return null;
    }
    return PLAIN_NAME.matcher(schema).matches() ? schema : PostgresScripts.identifier(schema);
  }

  @Override
  public void check(SessionContext context) throws SQLException {
    checkName("role", context.role(), "none");
    checkName("schema", context.schema(), "$user");
    for (Map.Entry<String, String> setting : context.settings().entrySet()) {
      String name = setting.getKey();
      if (NOT_FOR_A_CONTEXT.matcher(name).matches()) {
        throw new SQLException(
            "A session context cannot set "
                + name
                + ". For the role use withRole, and for a transaction's kind the setters of JDBC.",
            "0A000");
      }
      if (name.equals("datestyle") && !setting.getValue().regionMatches(true, 0, "ISO", 0, 3)) {
        throw new SQLException("The driver needs a DateStyle that begins with ISO", "0A000");
      }
    }
  }

  private static void checkName(String what, @Nullable String name, String reserved)
      throws SQLException {
    if (reserved.equals(name)) {
      throw new SQLException(
          "PostgreSQL takes the %s %s to mean the user's own".formatted(what, reserved), "42939");
    }
    if (name != null && name.getBytes(UTF_8).length > MAX_NAME_BYTES) {
      throw new SQLException(
          "The context's %s is longer than %d bytes".formatted(what, MAX_NAME_BYTES), "42622");
    }
  }

  @Override
  public String freshValue(String name) throws SQLException {
    if (name.equals(SEARCH_PATH)) {
      return freshSearchPath;
    }
    // Some versions of the driver set these two by SQL.
    if (!setAfterLogin && !name.equals(APPLICATION_NAME) && !name.equals("extra_float_digits")) {
      return DEFAULT;
    }
    String value = ask("SELECT pg_catalog.current_setting(?, true)", List.of(name));
    return value == null ? DEFAULT : value;
  }

  @Override
  public boolean send(Map<String, String> changes) throws SQLException {
    List<String> texts = new ArrayList<>();
    changes.forEach((name, value) -> Collections.addAll(texts, name, value));
    // A statement of its own, since the present role may have no right to call the function.
    String sql =
        (changes.containsKey(ROLE) ? "RESET ROLE; SELECT " : "SELECT ")
            + "pg_catalog.set_config(?, ?, false), ".repeat(changes.size())
            + (changes.containsKey(SEARCH_PATH) || changes.containsKey(ROLE)
                ? "current_schema"
                : "''");
    return ask(sql, texts) != null;
  }

  /** Returns the last column. It begins no transaction, whose rollback would undo the changes. */
  private @Nullable String ask(String sql, List<String> texts) throws SQLException {
    List<@Nullable String> parameters = new ArrayList<>(texts);
    parameters.replaceAll(text -> DEFAULT.equals(text) ? null : text);
    List<String> row = scripts.row(sql, parameters);
    return row.get(row.size() - 1);
  }

  @Override
  public void changed(String name) {
    if (name.indexOf('.') < 0 && SqlText.mayChangeParsing(name)) {
      session.forgetPlans();
      session.forgetTypes();
    }
  }

  @Override
  public @Nullable String overwrittenBy(String sql) {
    String name = SqlText.settingOf(sql);
    return name != null && INERT.matcher(name).matches() ? name : null;
  }
}
