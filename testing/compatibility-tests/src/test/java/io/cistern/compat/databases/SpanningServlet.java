package io.cistern.compat.databases;

import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.transaction.RollbackException;
import jakarta.transaction.UserTransaction;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** Inserts into MariaDB and PostgreSQL in one transaction, and commits even after an error. */
@WebServlet("/insert")
@SuppressWarnings("BanJNDI") // The names are constants.
public class SpanningServlet extends HttpServlet {
  private static final long serialVersionUID = 1;

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws ServletException {
    try {
      UserTransaction transaction = InitialContext.doLookup("java:comp/UserTransaction");
      transaction.begin();
      String outcome = insert("mariadb", request) + ", " + insert("postgres", request);
      try {
        transaction.commit();
        response.getWriter().print(outcome + ", committed");
      } catch (RollbackException e) {
        response.getWriter().print(outcome + ", rolled back");
      }
    } catch (Exception e) {
      throw new ServletException(e);
    }
  }

  private static String insert(String pool, HttpServletRequest request) throws NamingException {
    DataSource source = InitialContext.doLookup("jdbc/" + pool);
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement("insert into item values (?)")) {
      statement.setInt(1, Integer.parseInt(request.getParameter(pool)));
      statement.executeUpdate();
      return "inserted";
    } catch (SQLException e) {
      return "failed: " + e.getMessage();
    }
  }
}
