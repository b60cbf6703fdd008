package io.cistern.dialect.postgres;

import static io.cistern.dialect.postgres.PostgresProbe.CLUSTER;
import static io.cistern.dialect.postgres.PostgresProbe.PORT;
import static io.cistern.dialect.postgres.PostgresProbe.SERVER_START;
import static io.cistern.dialect.postgres.PostgresProbe.TRANSACTION_START;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_AT_SHUTDOWN;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_FILE;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_POSITION;
import static io.cistern.dialect.postgres.PostgresProbe.WAL_REPLAYED;

import java.math.BigDecimal;
import java.util.Map;

/**
 * Decides whether a transaction id means the same on the server that answers now as on the one that
 * gave it out. Another cluster, a restored copy and a standby that was behind all give it out
 * again, and a copy has the original's system identifier and timeline.
 */
final class PostgresHistory {
  private PostgresHistory() {}

  /** True only with proof, so a fact that is missing counts against it. */
  static boolean continues(Map<?, String> then, Map<?, String> now) {
    if (agree(then, now, SERVER_START)) {
      return true; // The same process, to the microsecond.
    }
    String began = then.get(TRANSACTION_START);
    String written = then.get(WAL_POSITION);
    String oldFile = then.get(WAL_FILE);
    String started = now.get(SERVER_START);
    String inherited = now.get(now.containsKey(WAL_REPLAYED) ? WAL_REPLAYED : WAL_AT_SHUTDOWN);
    String newFile = now.get(WAL_FILE);
    if (began == null
        || written == null
        || oldFile == null
        || started == null
        || inherited == null
        || newFile == null
        || !agree(then, now, CLUSTER)
        || Long.compareUnsigned(position(inherited), position(written)) < 0) {
      return false;
    }
    // It had the transaction's WAL before it wrote its own: as the same server after a restart, or
    // as a standby that was running all along.
    boolean startedSince = new BigDecimal(started).compareTo(new BigDecimal(began)) > 0;
    long promotions = timeline(newFile) - timeline(oldFile);
    return startedSince ? promotions == 0 && agree(then, now, PORT) : promotions == 1;
  }

  private static boolean agree(Map<?, String> then, Map<?, String> now, PostgresProbe probe) {
    String value = then.get(probe);
    return value != null && value.equals(now.get(probe));
  }

  private static long timeline(String walFile) {
    return Long.parseLong(walFile, 0, 8, 16);
  }

  private static long position(String lsn) {
    int slash = lsn.indexOf('/');
    return Long.parseLong(lsn, 0, slash, 16) << 32 | Long.parseLong(lsn.substring(slash + 1), 16);
  }
}
