package io.cistern.dialect;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.pool.OpenFailure;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.sql.SQLNonTransientConnectionException;
import java.sql.SQLRecoverableException;
import java.sql.SQLTransactionRollbackException;
import java.util.Properties;
import java.util.function.Predicate;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** What holds for a kind of database. This class goes by the JDBC and SQL standards alone. */
public class Dialect {
  /** Chains can be circular, and a failed batch can be long. */
  private static final int LONGEST_CHAIN = 16;

  Dialect() {}

  public static Dialect of(JdbcUrl url) {
    if (url.isPostgres()) {
      return new PostgresDialect();
    }
    if (url.forDriver().startsWith("jdbc:h2:")) {
      return new H2Dialect();
    }
    return url.forDriver().startsWith("jdbc:mariadb:") ? new MariaDbDialect() : new Dialect();
  }

  public SqlSyntax syntax() {
    return SqlSyntax.STANDARD;
  }

  /** Adds Cistern's defaults to the user's driver properties. */
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {}

  /** Returns the URL with the properties in it; null if an XA data source has setters for them. */
  public @Nullable String urlWith(JdbcUrl url, Properties properties) {
    return null;
  }

  /** Takes charge of a new connection, which was opened with the user's properties and defaults. */
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    return new Session(connection, xa, settings);
  }

  /** Tells whether the connection is of no further use. */
  public final boolean isFatal(SQLException error) {
    return anyInChain(error, this::endsConnection);
  }

  boolean endsConnection(SQLException error) {
    return state(error).startsWith("08")
        || error instanceof SQLNonTransientConnectionException
        || error instanceof SQLRecoverableException;
  }

  /** Tells whether the database has rolled back the whole transaction, and would start another. */
  public boolean endsTransaction(SQLException error) {
    return anyInChain(
        error, e -> state(e).startsWith("40") || e instanceof SQLTransactionRollbackException);
  }

  /** Tells whether a write was refused because the session or the server is read-only. */
  public boolean refusesWrite(SQLException error) {
    return anyInChain(error, e -> state(e).equals("25006"));
  }

  /** Judges a failed attempt to connect. */
  public OpenFailure.Kind reachOf(SQLException error) {
    boolean refused =
        state(error).startsWith("28") || error instanceof SQLInvalidAuthorizationSpecException;
    return !refused && isFatal(error) ? OpenFailure.Kind.DOWN : OpenFailure.Kind.REFUSED;
  }

  static String state(SQLException error) {
    String state = error.getSQLState();
    return state == null ? "" : state;
  }

  static boolean anyInChain(SQLException error, Predicate<SQLException> test) {
    int seen = 0;
    for (Throwable link : error) {
      if (link instanceof SQLException sql && test.test(sql)) {
        return true;
      }
      if (++seen == LONGEST_CHAIN) {
        break;
      }
    }
    return false;
  }
}
