package io.cistern.compat.databases;

import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suites that hold on any database, on MariaDB. */
@Tag("full")
class MariaDbPoolTest {
  @Nested
  class Lifecycle extends LifecycleSuite {
    Lifecycle() {
      super(MariaDbEngine.SHARED);
    }
  }

  @Nested
  class Outages extends OutageSuite {
    Outages() {
      super(MariaDbEngine.SHARED);
    }
  }

  @Nested
  class Transactions extends TransactionSuite {
    Transactions() {
      super(MariaDbEngine.SHARED);
    }
  }

  @Nested
  class Hygiene extends HygieneSuite {
    Hygiene() {
      super(MariaDbEngine.SHARED);
    }
  }
}
