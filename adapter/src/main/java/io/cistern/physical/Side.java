package io.cistern.physical;

import io.cistern.CloseReason;
import io.cistern.dialect.Session;
import io.cistern.pool.Pool;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Asks about a connection that is in a call, over another of its pool. That one is taken ahead of
 * all borrowers and under the cap, so a pool whose connections are all stuck has none.
 */
public final class Side {
  /** A few short queries, in autocommit. */
  public interface Question<T> {
    T on(Session session) throws SQLException;
  }

  private Side() {}

  /**
   * Blocks, so it is for a worker. Returns null if there was no connection or no answer.
   *
   * @param key the {@link Physical#key()} of the connection in question, for the same user
   * @param timeout bounds the wait for a connection, and each wait for the database
   */
  public static <T> @Nullable T ask(Pool pool, Object key, Duration timeout, Question<T> question) {
    Physical side = (Physical) pool.takeForErrand(key, timeout.toNanos());
    if (side == null) {
      return null;
    }
    int word = side.word;
    try {
      List<T> answer = new ArrayList<>();
      boolean answered =
          side.succeedsWithin(
              timeout,
              () -> {
                side.beFresh();
                try {
                  answer.add(question.on(side.session));
                } catch (SQLException e) {
                  // A host may withhold what is asked for, and the connection is none the worse.
                  if (side.connector.dialect().isFatal(e) || side.connection.isClosed()) {
                    throw e;
                  }
                }
              });
      if (!answered) {
        side.discard(word, CloseReason.UNCLEAN, CloseCause.CLOSED);
        return null;
      }
      side.giveBack();
      return answer.isEmpty() ? null : answer.get(0);
    } catch (Throwable e) {
      side.abandoned = word;
      throw e;
    }
  }
}
