package io.cistern.bench.load;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Login;
import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class RequestTest {
  private static final Postgres POSTGRES = Postgres.shared();
  private static final Login LOGIN = Login.of(POSTGRES, POSTGRES.createDatabase());

  @BeforeAll
  static void install() throws SQLException {
    try (Connection connection = LOGIN.connect()) {
      Request.install(connection);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "QUERY,1",
    "TRANSACTION,2",
    "ISOLATION,5",
    "SCHEMA,3",
    "SETTING,2",
    "CALL,1",
    "UNWRAP,1"
  })
  void theRelayCountsTheRoundTripsOfTheBareDriver(Request request, int each) throws Exception {
    try (DelayRelay relay = new DelayRelay(POSTGRES.port());
        Load load =
            request.load(Contender.RAW.open(LOGIN.through(POSTGRES.port(), relay.port()), 1), 2)) {
      relay.setDelay(Duration.ofMillis(1));
      long before = relay.roundTrips();

      Load.Round round = load.runFresh(Duration.ofMillis(5));

      assertThat(relay.roundTrips() - before).isPositive().isEqualTo(each * round.requests());
    }
  }

  @ParameterizedTest
  @EnumSource
  void everyRequestRunsOnCistern(Request request) throws Exception {
    try (Load load = request.load(Contender.CISTERN.open(LOGIN, 1), 2)) {
      assertThat(load.runFresh(Duration.ofMillis(5)).requests()).isGreaterThanOrEqualTo(2);
    }
  }
}
