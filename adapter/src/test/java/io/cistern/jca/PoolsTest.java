package io.cistern.jca;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.config.Settings;
import io.cistern.monitor.RunningPool;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Which factories share a pool. These pools keep nothing warm, so they never connect. */
class PoolsTest {
  private final Pools pools = new Pools();
  private long version;

  @AfterEach
  void stop() {
    pools.close();
  }

  private static Settings settings(String database, String schema) {
    return Settings.parse(
        Map.of(
            "url",
            "jdbc:h2:mem:" + database,
            "poolName",
            "bank",
            "minIdle",
            "0",
            "schema",
            schema));
  }

  private RunningPool open(String serverPool, String database, String schema) {
    return pools.open(settings(database, schema), ++version, serverPool);
  }

  @Test
  void aChangedPropertyReachesTheSamePoolAndAnOldFactoryDoesNotUndoIt() {
    RunningPool pool = open("web", "one", "old");
    assertThat(open("web", "one", "new")).isSameAs(pool);
    assertThat(pools.open(settings("one", "old"), 1, "web")).isSameAs(pool);
    assertThat(pool.database().settings().schema()).isEqualTo("new");
  }

  @Test
  void oneServerPoolNeverChangesTheSettingsOfAnother() {
    RunningPool web = open("web", "one", "customers");
    assertThat(open("timers", "one", "customers")).isSameAs(web);
    open(null, "one", "pinged");
    assertThat(open("timers", "one", "internal")).isNotSameAs(web);
    assertThat(web.database().settings().schema()).isEqualTo("customers");
    assertThat(web.database().isClosed()).isFalse();
  }

  @Test
  void aPoolThatMovesToAnotherDatabaseClosesTheOldOneEvenIfOnlyAPingOpenedIt() {
    RunningPool pinged = open(null, "mistyped", "s");
    RunningPool first = open("web", "one", "s");
    RunningPool second = open("web", "two", "s");
    assertThat(pinged.database().isClosed()).isTrue();
    assertThat(first.database().isClosed()).isTrue();
    assertThat(second.database().isClosed()).isFalse();
  }
}
