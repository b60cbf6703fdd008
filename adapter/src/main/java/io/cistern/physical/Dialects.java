package io.cistern.physical;

import io.cistern.config.JdbcUrl;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.h2.H2Dialect;
import io.cistern.dialect.mysql.MariaDbDialect;
import io.cistern.dialect.mysql.MySqlDialect;
import io.cistern.dialect.postgres.PostgresDialect;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;

/** Chooses the dialect. The URL gives a guess for the first login, and the connection decides. */
final class Dialects {
  private Dialects() {}

  static Dialect guess(JdbcUrl url) {
    if (url.names("postgresql")) {
      return new PostgresDialect();
    }
    if (url.names("h2")) {
      return new H2Dialect();
    }
    if (url.names("mysql")) {
      return new MySqlDialect();
    }
    return url.names("mariadb") ? new MariaDbDialect() : new Dialect();
  }

  /** Returns the guess if that was right, or if the driver does not tell. */
  static Dialect ask(Connection connection, Dialect guess) throws SQLException {
    try {
      DatabaseMetaData about = connection.getMetaData();
      Dialect found = about == null ? guess : of(connection, about);
      return found.getClass() == guess.getClass() ? guess : found;
    } catch (SQLFeatureNotSupportedException | UnsupportedOperationException silent) {
      return guess;
    }
  }

  private static Dialect of(Connection connection, DatabaseMetaData about) throws SQLException {
    String product = String.valueOf(about.getDatabaseProductName());
    if (PostgresDialect.fits(connection, product)) {
      return new PostgresDialect();
    }
    if (product.equals("H2")) {
      return new H2Dialect();
    }
    if (product.equals("MySQL")) {
      // Each driver has its own options, and calls the other's server MySQL.
      boolean mariaDbDriver = String.valueOf(about.getDriverName()).startsWith("MariaDB");
      return mariaDbDriver ? new MariaDbDialect() : new MySqlDialect();
    }
    return product.equals("MariaDB") ? new MariaDbDialect() : new Dialect();
  }
}
