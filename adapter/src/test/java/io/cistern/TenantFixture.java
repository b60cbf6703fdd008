package io.cistern;

import static io.cistern.testkit.Sql.string;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeEach;

/** A {@link RoleFixture} whose login may become two tenants' roles. */
abstract class TenantFixture extends RoleFixture {
  static final String ANNA = grantedRole();
  static final String BERT = grantedRole();
  static final SessionContext NONE = SessionContext.empty();

  /** A view, so that looking at the session is not itself a reason to reset it. */
  static final String STATE = "select line from public.state";

  static String grantedRole() {
    String role = unique("tenant");
    admin("create role " + role, "grant " + role + " to " + ROLE);
    return role;
  }

  @BeforeEach
  final void createStateView() {
    admin(
        """
        create view state as select concat_ws('|', current_user, current_setting('search_path'),
          coalesce(current_setting('app.tenant', true), ''), current_setting('transaction_isolation'),
          coalesce(current_setting('app.who', true), ''), current_setting('work_mem')) as line
        """,
        "grant select on state to public");
  }

  static SessionContext tenant(Object name) {
    return NONE.withSetting("app.tenant", name.toString());
  }

  static String ask(CisternDataSource pool, SessionContext context, String query)
      throws SQLException {
    try (Connection connection = pool.getConnection(context)) {
      return string(connection, query);
    }
  }

  /** As applications do it on other pools. */
  static void setBySql(Connection connection, String name, String value) throws SQLException {
    try (PreparedStatement set =
        connection.prepareStatement("select set_config('" + name + "', ?, false)")) {
      set.setObject(1, value);
      set.executeQuery().next();
    }
  }
}
