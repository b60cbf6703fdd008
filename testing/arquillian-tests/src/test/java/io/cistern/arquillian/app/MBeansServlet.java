package io.cistern.arquillian.app;

import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import javax.management.ObjectName;

/** Lists Cistern's MBeans, one a line. It needs nothing of the adapter, so it can outlive it. */
@WebServlet("/mbeans")
public class MBeansServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    for (ObjectName name : ManagementFactory.getPlatformMBeanServer().queryNames(null, null)) {
      if (name.getDomain().equals("io.cistern")) {
        response.getWriter().println(name.getKeyProperty("name"));
      }
    }
  }
}
