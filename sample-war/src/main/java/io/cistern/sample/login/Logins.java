package io.cistern.sample.login;

import static jakarta.ws.rs.core.Response.Status.FORBIDDEN;
import static jakarta.ws.rs.core.Response.Status.UNAUTHORIZED;

import io.cistern.sample.web.Refusal;
import jakarta.ws.rs.core.SecurityContext;
import java.util.Set;

/** Three sample logins with one published password. A real application has an identity store. */
public final class Logins {
  static final String OPERATOR = "operator";

  private static final Set<String> NAMES = Set.of("alice", "bob", OPERATOR);
  private static final String PASSWORD = "sample";

  private Logins() {}

  /** Refuses a caller who has not logged in. */
  public static void requireLogin(SecurityContext caller) {
    if (caller.getUserPrincipal() == null) {
      throw new Refusal(UNAUTHORIZED, "Log in first, or send a valid name and password as Basic.");
    }
  }

  /** Refuses everyone but the operator. */
  public static void requireOperator(SecurityContext caller) {
    requireLogin(caller);
    if (!caller.isUserInRole(OPERATOR)) {
      throw new Refusal(FORBIDDEN, "Only the operator may do this.");
    }
  }

  static boolean accept(String name, String password) {
    return NAMES.contains(name) && PASSWORD.equals(password);
  }

  static Set<String> groupsOf(String name) {
    return Set.of(name.equals(OPERATOR) ? OPERATOR : "customer");
  }
}
