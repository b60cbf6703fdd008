package io.cistern.testkit;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/** Finds loopback ports for servers that cannot pick their own. */
public final class Ports {
  /** The one address that everything listens on. */
  public static final String LOOPBACK = "127.0.0.1";

  // Below the ephemeral range, so that no outgoing socket takes the port of a stopped server.
  private static final int FIRST = 12_000;
  private static final int LAST = 32_000;
  private static final Set<Integer> GIVEN = ConcurrentHashMap.newKeySet();

  private Ports() {}

  /** Returns a port that is free now and that this JVM has not been given before. */
  public static int free() {
    for (int attempt = 0; attempt < 1000; attempt++) {
      int port = ThreadLocalRandom.current().nextInt(FIRST, LAST);
      if (GIVEN.add(port) && isFree(port)) {
        return port;
      }
    }
    throw new IllegalStateException("No free port from " + FIRST + " to " + LAST);
  }

  /** Tells whether a server could listen on the port now. */
  public static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(address(port));
      return true;
    } catch (IOException taken) {
      return false;
    }
  }

  @SuppressWarnings("AddressSelection") // A literal address, the same one that the URLs name.
  static InetSocketAddress address(int port) {
    return new InetSocketAddress(LOOPBACK, port);
  }
}
