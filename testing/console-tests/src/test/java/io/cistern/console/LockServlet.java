package io.cistern.console;

import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Objects;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/**
 * Holds a connection of {@code jdbc/bank}, or of the pool in the query, for as long as the test
 * holds a lock.
 */
@WebServlet("/wait")
public class LockServlet extends HttpServlet {
  private static final long serialVersionUID = 1L;
  static final int LOCK = 7;

  @Override
  @SuppressWarnings("BanJNDI") // A test's name, in the server's own tree.
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws ServletException {
    String name = "jdbc/" + Objects.requireNonNullElse(request.getQueryString(), "bank");
    try (Connection connection = InitialContext.<DataSource>doLookup(name).getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("select pg_advisory_xact_lock_shared(" + LOCK + ") where {fn abs(1)} < 2");
    } catch (NamingException | SQLException e) {
      throw new ServletException(e);
    }
  }
}
