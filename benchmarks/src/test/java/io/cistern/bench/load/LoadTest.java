package io.cistern.bench.load;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Login;
import java.sql.SQLException;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class LoadTest {
  @Test
  void workThatFailsFailsTheRoundRatherThanCountingAsFast() throws SQLException {
    Load.Work failing =
        connection -> {
          throw new SQLException("refused");
        };
    try (Load load = new Load(Contender.CISTERN.open(Login.STUB, 1), 3, failing)) {
      assertThatThrownBy(() -> load.run(Duration.ofMillis(1))).hasRootCauseMessage("refused");
    }
  }
}
