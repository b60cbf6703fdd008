package io.cistern.bench.pools;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Public, because a copy of it is called in a class loader of its own. */
public class UnmeteredTest {
  @Test
  void theRewrittenPoolStillLendsButTimesNothing() throws Exception {
    List<URL> classPath = new ArrayList<>();
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator, -1)) {
      classPath.add(Path.of(entry).toUri().toURL());
    }
    try (URLClassLoader fresh =
        new URLClassLoader(classPath.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      Object unmetered =
          fresh
              .loadClass(getClass().getName())
              .getMethod("timeInUse", boolean.class)
              .invoke(null, true);

      assertThat(unmetered).isEqualTo(0L);
      assertThat(timeInUse(false)).isPositive();
    }
  }

  public static long timeInUse(boolean unmetered) throws Exception {
    if (unmetered) {
      Unmetered.install();
    }
    try (CisternDataSource pool = Contender.builder(Login.STUB, 1).build()) {
      try (Connection connection = pool.getConnection()) {
        Thread.sleep(5);
      }
      return pool.statistics().get(Figure.USE_TOTAL_MICROS);
    }
  }
}
