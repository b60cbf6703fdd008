package io.cistern;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/**
 * Collects what Cistern and the driver log at any level, stack traces included, until it is closed.
 */
public final class CapturedLog extends Handler implements AutoCloseable {
  private final Logger logger = Logger.getLogger("");
  private final Level levelBefore = logger.getLevel();
  private final List<String> entries = new CopyOnWriteArrayList<>();

  public CapturedLog() {
    logger.setLevel(Level.ALL);
    logger.addHandler(this);
  }

  public String text() {
    return String.join("", entries);
  }

  @Override
  public void publish(LogRecord entry) {
    entries.add(new SimpleFormatter().format(entry));
  }

  @Override
  public void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
    logger.setLevel(levelBefore);
  }
}
