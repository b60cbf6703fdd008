package io.cistern;

import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.logging.LogRecord;
import java.util.logging.SimpleFormatter;

/**
 * Collects what Cistern and the driver log at any level, stack traces included, until it is closed.
 */
public final class CapturedLog extends LogTap {
  private final List<String> entries = new CopyOnWriteArrayList<>();

  public CapturedLog() {
    super("");
    attach();
  }

  public String text() {
    return String.join("", entries);
  }

  @Override
  public void publish(LogRecord entry) {
    entries.add(new SimpleFormatter().format(entry));
  }
}
