package io.cistern.arquillian.app;

import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Locale;

/** Does what the last part of the path names, and answers with the result or the stack trace. */
public abstract class ActionServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  abstract Object act(String action, HttpServletRequest request) throws Exception;

  static Pool pool(HttpServletRequest request) {
    return Pool.valueOf(request.getParameter("pool").toUpperCase(Locale.ROOT));
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    response.setContentType("text/plain;charset=UTF-8");
    try {
      Object result = act(request.getPathInfo().substring(1), request);
      response.getWriter().print(result);
    } catch (Exception e) {
      response.setStatus(HttpServletResponse.SC_INTERNAL_SERVER_ERROR);
      e.printStackTrace(response.getWriter());
    }
  }
}
