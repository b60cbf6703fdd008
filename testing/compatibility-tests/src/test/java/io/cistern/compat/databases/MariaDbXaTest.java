package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The XA suites on MariaDB. */
@Tag("full")
class MariaDbXaTest extends MySqlFamilyXaSuite {
  MariaDbXaTest() {
    super(MariaDbEngine.SHARED);
  }

  @Test
  void aDriverPropertyThatTheUrlCannotHoldIsRefused() {
    pool.factory.setDriverProperties("keyStorePassword=sample&secret");
    assertThatThrownBy(pool::shell)
        .hasMessageContaining("keyStorePassword")
        .hasMessageNotContaining("secret");
  }
}
