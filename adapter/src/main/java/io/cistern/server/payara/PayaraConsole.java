package io.cistern.server.payara;

import io.cistern.monitor.Console;

/** Finds Payara's monitoring, without loading a class that needs it. */
public final class PayaraConsole {
  private static final boolean PRESENT =
      isPresent("org.glassfish.external.probe.provider.StatsProviderManager")
          && isPresent("org.glassfish.gmbal.ManagedAttribute");

  private PayaraConsole() {}

  /** Returns a console that shows nothing anywhere else. */
  public static Console ifPresent() {
    return PRESENT ? PayaraStatistics::register : Console.NONE;
  }

  private static boolean isPresent(String className) {
    try {
      Class.forName(className, false, PayaraConsole.class.getClassLoader());
      return true;
    } catch (ClassNotFoundException | LinkageError absent) {
      return false;
    }
  }
}
