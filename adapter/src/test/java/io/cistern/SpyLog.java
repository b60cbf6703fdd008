package io.cistern;

import com.p6spy.engine.logging.Category;
import com.p6spy.engine.spy.appender.P6Logger;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** Keeps what p6spy has seen pass. spy.properties names it. */
public final class SpyLog implements P6Logger {
  static final Queue<String> SEEN = new ConcurrentLinkedQueue<>();

  @Override
  public void logSQL(
      int id,
      String now,
      long elapsed,
      Category category,
      String prepared,
      String sql,
      String url) {
    SEEN.add(category + " " + sql);
  }

  @Override
  public void logException(Exception e) {}

  @Override
  public void logText(String text) {}

  @Override
  public boolean isCategoryEnabled(Category category) {
    return true;
  }
}
