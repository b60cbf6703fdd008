package io.cistern.compat.servers;

import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** Tells who is logged in to the database. */
@WebServlet("/user")
@SuppressWarnings("BanJNDI") // The name is a constant.
public class UserServlet extends HttpServlet {
  private static final long serialVersionUID = 1;

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    try (Connection connection = InitialContext.<DataSource>doLookup("jdbc/vault").getConnection();
        Statement statement = connection.createStatement();
        ResultSet rows = statement.executeQuery("select session_user")) {
      response.getWriter().print(rows.next() ? rows.getString(1) : "nobody");
    } catch (SQLException | NamingException e) {
      response.getWriter().print(e);
    }
  }
}
