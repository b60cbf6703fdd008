package io.cistern.config;

import io.cistern.Credentials;
import io.cistern.SessionContext;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Who a borrower is to the database: a login, and a context within it.
 *
 * @param credentials null for the pool's own user
 */
public record Identity(@Nullable Credentials credentials, SessionContext context) {
  public static final Identity DEFAULT = new Identity(null, SessionContext.empty());

  public static Identity of(@Nullable Credentials credentials) {
    return credentials == null ? DEFAULT : new Identity(credentials, SessionContext.empty());
  }

  /** Adds what the application asks for, which must not contradict what the map has given. */
  public Identity with(SessionContext asked) throws SQLException {
    if (asked.equals(SessionContext.empty())) {
      return this;
    }
    if (context.equals(SessionContext.empty())) {
      return new Identity(credentials, asked);
    }
    SessionContext both = over(over(context, asked), context);
    if (!both.equals(over(context, asked))) {
      throw new SQLInvalidAuthorizationSpecException(
          "The borrow's context contradicts the caller's entry in the identityMap: "
              + asked
              + " against "
              + context,
          "28000");
    }
    return new Identity(credentials, both);
  }

  private static SessionContext over(SessionContext base, SessionContext top) throws SQLException {
    SessionContext all = top.role() == null ? base : base.withRole(top.role());
    all = top.schema() == null ? all : all.withSchema(top.schema());
    try {
      for (Map.Entry<String, String> setting : top.settings().entrySet()) {
        all = all.withSetting(setting.getKey(), setting.getValue());
      }
    } catch (IllegalArgumentException tooMany) {
      throw new SQLException(tooMany.getMessage() + ", those of the identityMap included", "54000");
    }
    return all;
  }
}
