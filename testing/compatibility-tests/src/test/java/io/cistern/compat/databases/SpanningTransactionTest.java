package io.cistern.compat.databases;

import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;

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
