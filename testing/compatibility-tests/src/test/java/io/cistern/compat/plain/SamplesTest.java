package io.cistern.compat.plain;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The shorter samples of docs/plain-java.md. */
class SamplesTest {
  private static final String BALANCES = "select balance from account order by id";

  @Test
  void aTransferCommitsWholeOrNotAtAll(@TempDir Path folder) throws Exception {
    Postgres postgres = Postgres.shared();
    String database = postgres.createDatabase();
    postgres.execute(
        database,
        "create table account (id int primary key, balance bigint check (balance >= 0))",
        "insert into account values (1, 100), (2, 0)");
    String url = postgres.url(database);
    String user = postgres.user();
    Path secret = Files.writeString(folder.resolve("secret"), postgres.password());

    CisternDataSource pool =
        CisternDataSource.builder()
            .url(url)
            .user(user)
            .passwordFile(secret)
            .maxPoolSize(16)
            .connectionTimeout(Duration.ofSeconds(20))
            .build();
    try (pool) {
      transfer(pool, 1, 2, 70);
      assertThatThrownBy(() -> transfer(pool, 1, 2, 70)).isInstanceOf(SQLException.class);
      assertThat(postgres.strings(database, BALANCES)).containsExactly("30", "70");

      long inUse = pool.statistics().physicalInUse();
      long timeouts = pool.statistics().get(Figure.TIMEOUTS);
      boolean ready = pool.control().isReady();
      assertThat(List.of(inUse, timeouts, ready)).isEqualTo(List.of(0L, 0L, true));
    }
  }

  @Test
  void theJavaBeanServes() throws SQLException {
    Postgres postgres = Postgres.shared();
    String url = postgres.url("postgres");
    String user = postgres.user();
    String password = postgres.password();

    CisternDataSource pool = new CisternDataSource();
    pool.setUrl(url);
    pool.setUser(user);
    pool.setPassword(password);
    pool.setMaxPoolSize(16);
    pool.setConnectionTimeout("20s");
    try (pool;
        Connection connection = pool.getConnection()) {
      assertThat(connection.getCatalog()).isEqualTo("postgres");
    }
  }

  static void transfer(CisternDataSource pool, int from, int to, long cents) throws SQLException {
    String sql = "update account set balance = balance + ? where id = ?";
    pool.inTransaction(
        3,
        connection -> {
          try (PreparedStatement update = connection.prepareStatement(sql)) {
            update.setLong(1, cents);
            update.setInt(2, to);
            update.executeUpdate();
            update.setLong(1, -cents);
            update.setInt(2, from);
            return update.executeUpdate();
          }
        });
  }
}
