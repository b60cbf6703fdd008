package io.cistern.xa;

import io.cistern.routing.Database;
import java.lang.System.Logger.Level;

/** Logs in one pool's name. */
record PoolLog(Database database) {
  private static final System.Logger LOG = System.getLogger("io.cistern");

  void debug(String news, Throwable cause) {
    LOG.log(Level.DEBUG, () -> named(news), cause);
  }

  void info(String news) {
    LOG.log(Level.INFO, () -> named(news));
  }

  void warn(String news) {
    LOG.log(Level.WARNING, () -> named(news));
  }

  void error(String news) {
    LOG.log(Level.ERROR, () -> named(news));
  }

  private String named(String news) {
    return "Pool \"" + database.settings().poolName() + "\": " + news;
  }
}
