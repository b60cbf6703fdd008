package io.cistern.system;

import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.transaction.HeuristicRollbackException;
import jakarta.transaction.RollbackException;
import jakarta.transaction.UserTransaction;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.PreparedStatement;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.naming.InitialContext;
import javax.sql.DataSource;

/**
 * Writes one row through each of some pools, in one transaction, and tells exactly what the server
 * claimed. It is deployed alone, as one class file.
 */
@WebServlet("/*")
@SuppressWarnings("BanJNDI") // Only the test names pools.
public class MarkServlet extends HttpServlet {
  static final int COMMITTED = 200;
  static final int ROLLED_BACK = 409;
  static final int UNKNOWN = 503;

  private static final long serialVersionUID = 1;

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    try {
      response
          .getWriter()
          .print(
              switch (request.getPathInfo()) {
                case "/advice" -> advice(request.getParameter("pool"));
                case "/move" -> move(request.getParameter("pool"), request.getParameter("url"));
                case "/orb" -> String.valueOf(InitialContext.<Object>doLookup("java:comp/ORB"));
                case "/recovering" ->
                    String.valueOf(
                        Thread.getAllStackTraces().keySet().stream()
                            .anyMatch(thread -> thread.getName().equals("JTS Resync Thread")));
                default -> throw new IllegalArgumentException(request.getPathInfo());
              });
    } catch (Exception e) {
      response.setStatus(500);
      response.getWriter().print(e);
    }
  }

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    try {
      mark(request.getParameter("id"), request.getParameter("pools").split(",", -1));
      response.getWriter().print("committed");
    } catch (Exception e) {
      boolean claimed = e instanceof RollbackException || e instanceof HeuristicRollbackException;
      response.setStatus(claimed ? ROLLED_BACK : UNKNOWN);
      response.getWriter().print(e);
    }
  }

  private static void mark(String id, String[] pools) throws Exception {
    UserTransaction transaction = InitialContext.doLookup("java:comp/UserTransaction");
    transaction.begin();
    try {
      for (String pool : pools) {
        DataSource source =
            InitialContext.doLookup(pool.startsWith("java:") ? pool : "jdbc/" + pool);
        try (Connection connection = source.getConnection();
            PreparedStatement insert =
                connection.prepareStatement("insert into mark values (?, ?)")) {
          insert.setString(1, id);
          insert.setString(2, pool);
          insert.executeUpdate();
        }
      }
    } catch (Exception e) {
      transaction.rollback();
      throw new RollbackException(e.toString());
    }
    transaction.commit();
  }

  private static String move(String pool, String url) throws Exception {
    ManagementFactory.getPlatformMBeanServer()
        .invoke(
            new ObjectName("io.cistern:type=Pool,name=" + pool),
            "switchTo",
            new Object[] {url},
            null);
    return "moved";
  }

  /** The figure of recovery's problems, and then the advice. */
  private static String advice(String pool) throws Exception {
    MBeanServer beans = ManagementFactory.getPlatformMBeanServer();
    ObjectName name = new ObjectName("io.cistern:type=Pool,name=" + pool);
    return beans.getAttribute(name, "XaRecoveryProblems")
        + ": "
        + String.join("\n", (String[]) beans.getAttribute(name, "Advice"));
  }
}
