package io.cistern.bench.load;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads how often the kernel has taken a thread off its core, willingly or not. */
final class ContextSwitches {
  private static final Path STATUS = Path.of("/proc/thread-self/status");

  private ContextSwitches() {}

  /** Returns 0 on a system that does not tell. */
  static long ofThisThread() {
    try {
      long sum = 0;
      for (String line : Files.readAllLines(STATUS)) {
        if (line.contains("voluntary_ctxt_switches:")) {
          sum += Long.parseLong(line.substring(line.indexOf(':') + 1).strip());
        }
      }
      return sum;
    } catch (IOException notLinux) {
      return 0;
    }
  }
}
