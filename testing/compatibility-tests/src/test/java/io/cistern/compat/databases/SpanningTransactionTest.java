package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.compat.ChildProgram;
import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.Relay;
import jakarta.transaction.RollbackException;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The spanning suite on both databases, which share this JVM's one transaction manager. */
@Tag("full")
class SpanningTransactionTest {
  @TempDir private static Path log;
  private static TransactionManager manager;

  @BeforeAll
  static void startManager() throws Exception {
    manager = Narayana.start(log);
  }

  @Nested
  class WithMariaDb extends SpanningSuite {
    WithMariaDb() {
      super(MariaDbEngine.SHARED, manager, log);
    }
  }

  @Nested
  @Tag("long")
  class WithMySql extends SpanningSuite {
    WithMySql() {
      super(MySqlEngine.SHARED, manager, log);
    }
  }
}
