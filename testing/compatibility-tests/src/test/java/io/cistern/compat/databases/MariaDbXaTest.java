package io.cistern.compat.databases;

import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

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
