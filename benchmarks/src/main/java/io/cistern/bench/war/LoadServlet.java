package io.cistern.bench.war;

import io.cistern.bench.load.Jit;
import io.cistern.bench.load.Queries;
import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.transaction.UserTransaction;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/**
 * Repeats one kind of work on the request's own thread, and answers how often it was done between
 * the instants {@code from} and {@code until}. The loop is in here to keep HTTP out of the figure.
 */
@WebServlet({"/borrow", "/jta", "/xa", "/settle"})
public class LoadServlet extends HttpServlet {
  private static final long serialVersionUID = 1;

  /** Makes the cost of reading the clock negligible beside that of a borrow. */
  private static final int BORROWS_PER_STEP = 50;

  private interface Step {
    void run() throws Exception;
  }

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws ServletException {
    try {
      long done = 0;
      if (request.getServletPath().equals("/settle")) {
        Jit.awaitIdle();
      } else {
        done = load(request);
      }
      response.setContentType("text/plain");
      response.getWriter().print(done);
    } catch (Exception e) {
      throw new ServletException(e);
    }
  }

  private static long load(HttpServletRequest request) throws Exception {
    String pool = "own".equals(request.getParameter("pool")) ? "own" : "cistern";
    DataSource first = lookUp(DataSource.class, "jdbc/" + pool + "-a");
    DataSource second = lookUp(DataSource.class, "jdbc/" + pool + "-b");
    UserTransaction transaction = lookUp(UserTransaction.class, "java:comp/UserTransaction");
    int account = Integer.parseInt(request.getParameter("account"));
    return switch (request.getServletPath()) {
      case "/borrow" -> BORROWS_PER_STEP * repeat(request, () -> borrow(first));
      case "/jta" -> repeat(request, within(transaction, () -> select(first)));
      default ->
          repeat(
              request,
              within(
                  transaction,
                  () -> {
                    add(first, account, -1);
                    add(second, account, 1);
                  }));
    };
  }

  @SuppressWarnings("BanJNDI") // No name comes from the request.
  private static <T> T lookUp(Class<T> type, String name) throws NamingException {
    return type.cast(InitialContext.doLookup(name));
  }

  private static long repeat(HttpServletRequest request, Step step) throws Exception {
    long from = Long.parseLong(request.getParameter("from"));
    long until = Long.parseLong(request.getParameter("until"));
    long done = 0;
    while (true) {
      step.run();
      long now = System.currentTimeMillis();
      if (now >= until) {
        return done;
      }
      if (now >= from) {
        done++;
      }
    }
  }

  private static Step within(UserTransaction transaction, Step step) {
    return () -> {
      transaction.begin();
      try {
        step.run();
      } catch (Exception e) {
        transaction.rollback();
        throw e;
      }
      transaction.commit();
    };
  }

  private static void borrow(DataSource source) throws SQLException {
    for (int i = 0; i < BORROWS_PER_STEP; i++) {
      source.getConnection().close();
    }
  }

  private static void select(DataSource source) throws SQLException {
    try (Connection connection = source.getConnection()) {
      Queries.selectOne(connection);
    }
  }

  private static void add(DataSource source, int account, int cents) throws SQLException {
    try (Connection connection = source.getConnection();
        PreparedStatement update =
            connection.prepareStatement("update account set cents = cents + ? where id = ?")) {
      update.setInt(1, cents);
      update.setInt(2, account);
      if (update.executeUpdate() != 1) {
        throw new SQLException("There is no account " + account);
      }
    }
  }
}
