package io.cistern;

import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Ports;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Properties;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A password is in no log, exception, {@code toString} or statistic, wherever it was given. */
class SecrecyTest extends PoolFixture {
  private static final String SECRET = "Tr0ub4dor";
  private static final String ROLE = createRole(SECRET);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "url=jdbc:postgresql://HOST/DB | user=ROLE | password=SECRET",
        "url=jdbc:postgresql://HOST/DB?user=ROLE&password=SECRET",
        "url=jdbc:postgresql://HOST/DB?user=ROLE&password=SECRET&sslpassword=SECRET",
        "url=postgres://ROLE:SECRET@HOST/DB",
        "url=jdbc:postgresql://HOST/DB | user=ROLE | password=SECRET | driverProperties=sslpassword=SECRET",
        "url=jdbc:postgresql://HOST/DB | user=ROLE | password=SECRET | replicaUrl=postgres://ROLE:SECRET@HOST/DB",
        "url=jdbc:postgresql://HOST/DB | user=ROLE | password=SECRET-wrong",
        "url=jdbc:postgresql://HOST/missing?user=ROLE&password=SECRET",
        "url=jdbc:postgresql://ROLE:SECRET@HOST/DB",
        "url=jdbc:postgresql://127.0.0.1:port/DB?password=SECRET",
        "url=jdbc:postgresql://127.0.0.1:99999/DB?sslpassword=SECRET",
        "url=jdbc:postgresql://HOST/DB/extra?PASSWORD=SECRET&sslpassword=SECRET",
        "url=jdbc:postgresql://HOST?password=SECRET",
        "url=jdbc:postgresql://HOST/DB?password=SECRET%zz",
        "url=jdbc:postgresql://HOST/DB?sslpassword=SECRET%zz",
        "url=jdbc:postgresql://HOST/DB;password=SECRET",
        "url=jdbc:nosuch://HOST/DB?password=SECRET",
        "url=jdbc:nosuch://ROLE:SECRET@HOST/DB",
        "url=postgres://ROLE:SECRET@127.0.0.1:port/DB",
        "url=postgres://ROLE:a@SECRET@HOST/DB",
        "url=postgress://ROLE:SECRET@HOST/DB",
        "url=host=127.0.0.1 password=SECRET",
        "url=jdbc:postgresql://HOST/DB | pasword=SECRET",
        "url=jdbc:postgresql://HOST/DB | password=SECRET | maxPoolSize=many"
      })
  void noPasswordIsPrinted(String settings) {
    CapturedLog log = closeLater(new CapturedLog());
    Properties properties = new Properties();
    for (String setting : settings.split(" \\| ", -1)) {
      String[] parts = setting.split("=", 2);
      properties.setProperty(
          parts[0],
          parts[1]
              .replace("HOST", Ports.LOOPBACK + ":" + relay.port())
              .replace("DB", DATABASE)
              .replace("ROLE", ROLE)
              .replace("SECRET", SECRET));
    }
    StringWriter seen = new StringWriter();
    PrintWriter out = new PrintWriter(seen);
    try {
      CisternBuilder builder = CisternDataSource.builder().properties(properties);
      out.println(builder);
      show(builder, out);
    } catch (SQLException | IllegalArgumentException e) {
      e.printStackTrace(out);
    }
    assertThat(seen + log.text()).doesNotContain(SECRET);
  }

  private static void show(CisternBuilder builder, PrintWriter out) throws SQLException {
    try (CisternDataSource pool = builder.build()) {
      out.println(List.of(pool, pool.toBuilder(), pool.control(), pool.control().name()));
      try (Connection connection = pool.getConnection()) {
        out.println(
            List.of(connection, connection.getMetaData().getURL(), pool.control().holders()));
        out.println(string(connection, "show application_name"));
      } finally {
        out.println(List.of(pool.statistics(), pool.control().replicaStatistics()));
        out.println(pool.control().advice());
      }
    }
  }
}
