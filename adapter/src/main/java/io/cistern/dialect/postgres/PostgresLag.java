package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.IN_RECOVERY;
import static io.cistern.dialect.postgres.PostgresProbe.RECEIVES;
import static io.cistern.dialect.postgres.PostgresProbe.REPLAYED_ALL;
import static io.cistern.dialect.postgres.PostgresProbe.REPLAY_AGE;

import io.cistern.dialect.Timeouts;
import java.sql.SQLException;
import java.time.Duration;
import java.util.EnumSet;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Measures how far a replica is behind, with whatever its host allows. */
final class PostgresLag {
  private PostgresLag() {}

  /**
   * Returns null if there is no telling whether it is within the limit. A replica that has replayed
   * all it was sent is current only while it still receives.
   *
   * @param mayBeStandby asked only if the host withholds that fact
   */
  static @Nullable Duration of(PostgresProbes probes, Timeouts.Task mayBeStandby, Duration limit)
      throws SQLException {
    Map<PostgresProbe, String> facts =
        probes.ask(EnumSet.of(IN_RECOVERY, REPLAYED_ALL, RECEIVES, REPLAY_AGE));
    String standby = facts.get(IN_RECOVERY);
    String replayedAll = facts.get(REPLAYED_ALL);
    String receives = facts.get(RECEIVES);
    if ((standby == null ? !mayBeStandby.run() : standby.equals("false"))
        || ("true".equals(replayedAll) && "true".equals(receives))) {
      return Duration.ZERO;
    }
    String millis = facts.get(REPLAY_AGE);
    Duration age = millis == null ? null : Duration.ofMillis(Long.parseLong(millis));
    // Without a sign that it is behind, an old commit may mean no more than an idle primary.
    boolean behind = "false".equals(replayedAll) || "false".equals(receives);
    return behind || (age != null && age.compareTo(limit) <= 0) ? age : null;
  }
}
