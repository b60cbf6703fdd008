package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Postgres;
import java.sql.SQLException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;

/** Puts a PostgreSQL database with the same table beside MySQL's or MariaDB's. */
abstract class SpanningCase extends DatabaseCase {
  final Postgres postgres = Postgres.shared();
  String postgresDatabase;

  SpanningCase(MySqlFamilyEngine engine) {
    super(engine);
  }

  @BeforeEach
  final void createPostgresDatabase() {
    postgresDatabase = postgres.createDatabase();
    postgres.execute(postgresDatabase, "create table item (id int primary key)");
  }

  /** Counts the prepared branches of both servers. */
  final long branchesInDoubt() throws SQLException {
    return ask("xa recover").size()
        + postgres.number(postgresDatabase, "select count(*) from pg_prepared_xacts");
  }

  final void assertBothHold(String... ids) throws SQLException {
    assertThat(items()).isEqualTo(List.of(ids));
    assertThat(postgres.strings(postgresDatabase, "select id from item order by id"))
        .isEqualTo(List.of(ids));
    assertThat(branchesInDoubt()).isZero();
  }
}
