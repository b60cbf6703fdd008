package io.cistern.dialect.h2;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.OpenFailure;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import java.util.Set;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** H2, embedded or over TCP. It needs none of H2's classes. */
public final class H2Dialect extends Dialect {
  /** Three ways to say that there is no such database, all dressed as connection errors. */
  private static final Set<String> NO_DATABASE = Set.of("90013", "90146", "90149");

  @Override
  public String urlWith(JdbcUrl url, Properties properties) {
    StringBuilder all = new StringBuilder(url.forDriver());
    for (String name : properties.stringPropertyNames()) {
      String value = properties.getProperty(name).replace("\\", "\\\\").replace(";", "\\;");
      all.append(';').append(name).append('=').append(value);
    }
    return all.toString();
  }

  @Override
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings) {
    return new H2Session(connection, xa, settings);
  }

  @Override
  public OpenFailure.Kind reachOf(SQLException error) {
    return NO_DATABASE.contains(SqlErrors.state(error))
        ? OpenFailure.Kind.REFUSED
        : super.reachOf(error);
  }
}
