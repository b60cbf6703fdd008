package io.cistern.sample.bank;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** The bank's two databases, in the order in which every transaction takes their connections. */
public enum Database {
  CHECKING,
  SAVINGS;

  /** Returns the pool's name, which is also the end of its JNDI name. */
  public String pool() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Borrows a connection as the database user that the caller is mapped to. */
  public Connection connect() throws SQLException {
    return lookUp(pool()).getConnection();
  }

  /** Finds {@code jdbc/<pool>}. Unlike {@code @Resource}, this needs no descriptor per server. */
  @SuppressWarnings("BanJNDI") // The names are constants, never a caller's text.
  public static DataSource lookUp(String pool) throws SQLException {
    try {
      return InitialContext.doLookup("jdbc/" + pool);
    } catch (NamingException e) {
      throw new SQLException("The server has no data source jdbc/" + pool, e);
    }
  }
}
