package io.cistern.physical;

import io.cistern.physical.StatementTable.Row;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What one JDBC statement has yet to add to the figures. Rows gather here under the call lock, so
 * that reading one touches nothing that threads share.
 */
public final class Tally {
  /** That of the last execution. */
  @Nullable Row row;

  private long rows;

  /** The different statements of a batch of texts. */
  private @Nullable Set<String> batch;

  /** Counts changed rows. A driver gives a negative number where it has none. */
  public void changed(long count) {
    rows += Math.max(0, count);
  }

  /** Follows a result set's {@code next}. */
  public void fetched(boolean found) {
    if (found) {
      rows++;
    } else {
      flush();
    }
  }

  public void flush() {
    if (row != null && rows != 0) {
      row.add(0, 0, 0, rows, 0);
    }
    rows = 0;
  }

  long takeRows() {
    long taken = rows;
    rows = 0;
    return taken;
  }

  /** Notes a text of a batch, if fewer than that many different ones are noted. */
  void batched(String text, int most) {
    if (batch == null) {
      batch = new LinkedHashSet<>();
    }
    if (batch.size() < most) {
      batch.add(text);
    }
  }

  /** Returns null if it is empty. */
  public @Nullable String batchText() {
    return batch == null ? null : String.join("; ", batch);
  }

  public void forgetBatch() {
    batch = null;
  }
}
