package io.cistern.bench.report;

import com.sun.management.OperatingSystemMXBean;
import io.cistern.testkit.Jdks;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;

/** Describes the hardware and the JDKs. */
public final class Machine {
  private Machine() {}

  public static String describe() throws IOException {
    OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    return "%s cores of %s, %s GB, %s, %s %s%s"
        .formatted(
            system.getAvailableProcessors(),
            processor(),
            Math.round(system.getTotalMemorySize() / Math.pow(2, 30)),
            system.getName(),
            System.getProperty("java.vm.name"),
            System.getProperty("java.version"),
            newerJdk());
  }

  private static String processor() throws IOException {
    Path info = Path.of("/proc/cpuinfo");
    String architecture = System.getProperty("os.arch");
    if (!Files.isReadable(info)) {
      return architecture;
    }
    return Files.readAllLines(info).stream()
        .filter(line -> line.startsWith("model name"))
        .map(line -> line.substring(line.indexOf(':') + 1).strip().replaceAll("\\s+", " "))
        .findFirst()
        .orElse(architecture);
  }

  private static String newerJdk() {
    try {
      return " (JDK " + Jdks.version(Jdks.newer()) + " for the virtual and scale rows)";
    } catch (IllegalStateException none) {
      // The rows that need one say so when they fail.
      return "";
    }
  }
}
