package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.DatabaseMetaData;
import org.junit.jupiter.api.Test;

/** What differs between versions. Only the profile {@code versions} runs it. */
class VersionCheck extends RoleFixture {
  @Test
  void theVersionsAreThoseThatTheProfileNames() throws Exception {
    try (Connection connection = ordinaryPool().getConnection()) {
      DatabaseMetaData about = connection.getMetaData();
      assertThat(about.getDatabaseMajorVersion() + " " + about.getDriverVersion())
          .isEqualTo(System.getProperty("expected.versions"));
    }
  }

  @Test
  void from18ASearchPathThatAFunctionSetsIsNoticed() throws Exception {
    admin(
        "create function wander() returns text language sql"
            + " as $$ select set_config('search_path', 'elsewhere', false) $$");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    String fresh = ask(pool, "show search_path");
    int version;
    try (Connection connection = pool.getConnection()) {
      version = connection.getMetaData().getDatabaseMajorVersion();
      execute(connection, "select wander()");
      assertThat(string(connection, "show search_path")).isEqualTo("elsewhere");
    }
    assertThat(ask(pool, "show search_path")).isEqualTo(version >= 18 ? fresh : "elsewhere");
  }
}
