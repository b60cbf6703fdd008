package io.cistern.arquillian.app;

import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;
import java.util.Properties;
import org.postgresql.Driver;

/** The two databases of the main cluster, as a superuser sees them from outside the pools. */
public enum Database {
  A,
  B;

  /** System properties of the server. */
  public static final String URL_PREFIX = "suite.urlPrefix";

  public static final String SUPERUSER_PASSWORD = "suite.password";

  public static final String USER = "app";

  /** Its punctuation tries the recipes' quoting. */
  public static final String PASSWORD = "pa$s \"w,o=r)d\\7";

  public String databaseName() {
    return name().toLowerCase(Locale.ROOT);
  }

  public String url() {
    return System.getProperty(URL_PREFIX) + databaseName();
  }

  public Connection connect() throws SQLException {
    Properties login = new Properties();
    login.setProperty("user", "postgres");
    login.setProperty("password", System.getProperty(SUPERUSER_PASSWORD));
    return new Driver().connect(url(), login);
  }

  public long number(String query) throws SQLException {
    try (Connection connection = connect()) {
      return Sql.number(connection, query);
    }
  }

  public void execute(String... statements) throws SQLException {
    try (Connection connection = connect()) {
      Sql.execute(connection, statements);
    }
  }

  /** Whether a committed note begins with this text. */
  public boolean has(String note) throws SQLException {
    return number("select count(*) from note where id like " + Sql.literal(note + "%")) > 0;
  }

  public long preparedBranches() throws SQLException {
    return number("select count(*) from pg_prepared_xacts where database = current_database()");
  }

  /** Returns when the backend is gone. */
  public void terminate(String pid) throws SQLException {
    execute("select pg_terminate_backend(" + pid + ", 60000)");
  }
}
