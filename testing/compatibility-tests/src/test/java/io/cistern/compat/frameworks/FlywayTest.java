package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.testkit.Sql;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.FlywayException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FlywayTest extends FrameworkCase {
  @TempDir private Path scripts;

  @Test
  void migratesRollsBackAFailedScriptAndLeavesNothingInTheSessions() throws Exception {
    script("V1__create", "create table note (text text)");
    script("V2__fill", "set statement_timeout = '77s'; insert into note values ('first')");
    String location = "filesystem:" + scripts;
    Flyway flyway = Flyway.configure().dataSource(pool).locations(location).load();
    assertThat(flyway.migrate().migrationsExecuted).isEqualTo(2);

    script("V3__fail", "insert into note values ('second'); select 1 / 0");
    assertThatThrownBy(Flyway.configure().dataSource(pool).locations(location).load()::migrate)
        .isInstanceOf(FlywayException.class)
        .hasMessageContaining("division by zero");

    assertThat(stored("select text from note")).containsExactly("first");
    assertThat(stored("select max(version) from flyway_schema_history")).containsExactly("2");
    try (Connection one = pool.getConnection();
        Connection other = pool.getConnection()) {
      one.setAutoCommit(false); // Holds its connection in either mode, so that both are seen.
      assertThat(Sql.string(one, "show statement_timeout")).isEqualTo("0");
      assertThat(Sql.string(other, "show statement_timeout")).isEqualTo("0");
    }
  }

  private void script(String name, String sql) throws IOException {
    Files.writeString(scripts.resolve(name + ".sql"), sql + ";\n");
  }
}
