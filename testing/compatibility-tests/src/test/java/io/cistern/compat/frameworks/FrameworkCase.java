package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.testkit.Postgres;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs each test in both pool modes, and checks that every connection comes back fit for use. */
@ParameterizedClass
@ValueSource(strings = {"session", "transaction"})
@Timeout(120)
abstract class FrameworkCase {
  final Postgres postgres = Postgres.shared();
  @Parameter String mode;
  String database;
  CisternDataSource pool;

  @BeforeEach
  final void openPool() {
    database = postgres.createDatabase();
    pool =
        CisternDataSource.builder()
            .url(postgres.url(database))
            .user(postgres.user())
            .password(postgres.password())
            .poolMode(mode)
            .maxPoolSize(2)
            .minIdle(0)
            .validationTimeout(Duration.ofSeconds(25))
            .build();
  }

  @AfterEach
  final void closePool() {
    try (CisternDataSource closing = pool) {
      assertThat(closing.statistics().physicalInUse()).isZero();
      assertThat(closing.statistics().get(Figure.CLOSED)).isZero();
    }
  }

  final List<String> stored(String query) {
    return postgres.strings(database, query);
  }
}
