package io.cistern.sample.login;

import static io.cistern.sample.web.Bodies.JSON;
import static jakarta.ws.rs.core.Response.Status.UNAUTHORIZED;

import io.cistern.sample.web.Bodies;
import io.cistern.sample.web.Refusal;
import jakarta.enterprise.context.RequestScoped;
import jakarta.json.JsonObject;
import jakarta.json.JsonValue;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpSession;
import jakarta.ws.rs.GET;
import jakarta.ws.rs.POST;
import jakarta.ws.rs.Path;
import jakarta.ws.rs.Produces;
import jakarta.ws.rs.core.Context;
import jakarta.ws.rs.core.MediaType;
import jakarta.ws.rs.core.SecurityContext;
import java.io.IOException;
import java.io.InputStream;
import java.security.Principal;
import java.util.Locale;

/** Logs the pages in and out. */
@Path("session")
@Produces(MediaType.APPLICATION_JSON)
@RequestScoped
public class SessionResource {
  /** Names the caller; the object is empty for a visitor. */
  @GET
  public JsonObject caller(@Context SecurityContext caller) {
    Principal principal = caller.getUserPrincipal();
    return principal == null ? JsonValue.EMPTY_JSON_OBJECT : named(principal.getName());
  }

  /** Starts a session, always under a new id. */
  @POST
  @Path("login")
  public JsonObject logIn(@Context HttpServletRequest request, InputStream body)
      throws IOException {
    JsonObject login = Bodies.read(body, "name", "password");
    String name = Bodies.text(login, "name").strip().toLowerCase(Locale.ROOT);
    if (!Logins.accept(name, Bodies.text(login, "password"))) {
      throw new Refusal(UNAUTHORIZED, "Wrong name or password.");
    }
    logOut(request);
    request.getSession(true).setAttribute(LoginMechanism.SESSION_KEY, name);
    return named(name);
  }

  /** Ends the session, if there is one. */
  @POST
  @Path("logout")
  public JsonObject logOut(@Context HttpServletRequest request) {
    HttpSession session = request.getSession(false);
    if (session != null) {
      session.invalidate();
    }
    return JsonValue.EMPTY_JSON_OBJECT;
  }

  private static JsonObject named(String name) {
    return JSON.createObjectBuilder().add("name", name).build();
  }
}
