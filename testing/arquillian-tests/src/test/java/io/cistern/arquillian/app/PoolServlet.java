package io.cistern.arquillian.app;

import io.cistern.testkit.Sql;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServletRequest;
import java.sql.Connection;
import javax.sql.DataSource;

/** Uses a pool for tests that act on the server or the network from outside. */
@WebServlet("/pool/*")
public class PoolServlet extends ActionServlet {
  private static final long serialVersionUID = 1L;

  /** Looked up once, so it is older than any change of the pool. */
  private transient volatile DataSource kept;

  private transient volatile Connection abandoned;

  @Override
  Object act(String action, HttpServletRequest request) throws Exception {
    Pool pool = pool(request);
    String text = request.getParameter("text");
    return switch (action) {
      case "lookup" -> pool.dataSource() != null;
      case "query" -> pool.query(text);
      case "query-kept" -> {
        if (kept == null) {
          kept = pool.dataSource();
        }
        try (Connection connection = kept.getConnection()) {
          yield Sql.string(connection, text);
        }
      }
      case "figure" -> pool.figure(text);
      case "commit" -> {
        try {
          Jta.begin();
          pool.insert(text);
          Jta.commit();
          yield "committed";
        } finally {
          Jta.tidy();
        }
      }
      case "abandon" -> {
        Jta.begin();
        abandoned = pool.connect();
        Note.insert(abandoned, text);
        yield "returned with a handle and a transaction open";
      }
      case "close-abandoned" -> {
        abandoned.close();
        yield "closed";
      }
      default -> throw new IllegalArgumentException(action);
    };
  }
}
