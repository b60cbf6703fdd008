package io.cistern;

import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.Logger;

/** Gets all that a logger is given, at any level, from {@link #attach} until it is closed. */
abstract class LogTap extends Handler implements AutoCloseable {
  private final Logger logger;
  private final Level levelBefore;

  LogTap(String name) {
    logger = Logger.getLogger(name);
    levelBefore = logger.getLevel();
  }

  final void attach() {
    logger.setLevel(Level.ALL);
    logger.addHandler(this);
  }

  @Override
  public final void flush() {}

  @Override
  public void close() {
    logger.removeHandler(this);
    logger.setLevel(levelBefore);
  }
}
