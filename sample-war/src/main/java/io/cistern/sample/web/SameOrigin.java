package io.cistern.sample.web;

import static jakarta.ws.rs.core.Response.Status.FORBIDDEN;
import static jakarta.ws.rs.core.Response.Status.UNSUPPORTED_MEDIA_TYPE;

import jakarta.annotation.Priority;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.ws.rs.Priorities;
import jakarta.ws.rs.container.ContainerRequestContext;
import jakarta.ws.rs.container.ContainerRequestFilter;
import jakarta.ws.rs.ext.Provider;
import java.util.regex.Pattern;

/**
 * Keeps other sites from posting in a visitor's name. A form cannot send JSON's content type, and a
 * script of another origin needs a CORS grant for it, which the bank never gives.
 */
@Provider
@Priority(Priorities.AUTHENTICATION)
@ApplicationScoped
public class SameOrigin implements ContainerRequestFilter {
  private static final Pattern JSON = Pattern.compile("(?i)application/json\\s*(;.*)?");

  @Override
  public void filter(ContainerRequestContext request) {
    if (!request.getMethod().equals("POST")) {
      return;
    }
    String origin = request.getHeaderString("Origin");
    String host = request.getHeaderString("Host");
    if (origin != null && !origin.equals("http://" + host) && !origin.equals("https://" + host)) {
      throw new Refusal(FORBIDDEN, "Requests from another site are refused.");
    }
    String type = request.getHeaderString("Content-Type");
    if (type == null || !JSON.matcher(type).matches()) {
      throw new Refusal(UNSUPPORTED_MEDIA_TYPE, "A POST needs Content-Type: application/json.");
    }
  }
}
