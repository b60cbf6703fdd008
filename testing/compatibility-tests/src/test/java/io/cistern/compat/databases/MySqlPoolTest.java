package io.cistern.compat.databases;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suites that hold on any database, on MySQL. */
@Tag("full")
class MySqlPoolTest {
  @Nested
  class Lifecycle extends LifecycleSuite {
    Lifecycle() {
      super(MySqlEngine.SHARED);
    }
  }

  @Nested
  class Outages extends OutageSuite {
    Outages() {
      super(MySqlEngine.SHARED);
    }
  }

  @Nested
  class Transactions extends TransactionSuite {
    Transactions() {
      super(MySqlEngine.SHARED);
    }
  }

  @Nested
  class Hygiene extends HygieneSuite {
    Hygiene() {
      super(MySqlEngine.SHARED);
    }
  }
}
