package io.cistern.sample.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.security.enterprise.AuthenticationStatus;
import jakarta.security.enterprise.authentication.mechanism.http.HttpAuthenticationMechanism;
import jakarta.security.enterprise.authentication.mechanism.http.HttpMessageContext;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/**
 * Tells the server who is calling, from a Basic header or from the session. The pools' identity map
 * turns that name into a database user. No challenge is sent, so a browser never stores a login.
 */
@ApplicationScoped
public class LoginMechanism implements HttpAuthenticationMechanism {
  static final String SESSION_KEY = "login";

  private static final String BASIC = "Basic ";

  @Override
  public AuthenticationStatus validateRequest(
      HttpServletRequest request, HttpServletResponse response, HttpMessageContext context) {
    String header = request.getHeader("Authorization");
    String name = header == null ? fromSession(request.getSession(false)) : fromHeader(header);
    return name == null
        ? context.doNothing()
        : context.notifyContainerAboutLogin(name, Logins.groupsOf(name));
  }

  private static @Nullable String fromSession(@Nullable HttpSession session) {
    return session == null ? null : (String) session.getAttribute(SESSION_KEY);
  }

  private static @Nullable String fromHeader(String header) {
    if (!header.regionMatches(true, 0, BASIC, 0, BASIC.length())) {
      return null;
    }
    try {
      byte[] decoded = Base64.getDecoder().decode(header.substring(BASIC.length()).strip());
      String[] login = new String(decoded, UTF_8).split(":", 2);
      return login.length == 2 && Logins.accept(login[0], login[1]) ? login[0] : null;
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
  }
}
