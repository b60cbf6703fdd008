package io.cistern.bench.load;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;

/**
 * Stands in for a network on loopback: it counts round trips, and adds a delay to each. A round
 * trip begins when the client speaks after the server has. Unlike the test kit's relay, it takes no
 * lock and does not look at what it carries.
 */
public final class DelayRelay implements AutoCloseable {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final int BUFFER_BYTES = 16_384;
  private static final long CORRECTION_NANOS = 1_000;

  private final ServerSocket listener = new ServerSocket(0, 0, LOOPBACK);
  private final int targetPort;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final LongAdder roundTrips = new LongAdder();
  private volatile long delayNanos;

  /** How late a parked thread wakes, at the median. Racy on purpose: a lost step is made again. */
  private volatile long lateness;

  /** Starts with no delay. */
  public DelayRelay(int targetPort) throws IOException {
    this.targetPort = targetPort;
    start(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  public long roundTrips() {
    return roundTrips.sum();
  }

  public void setDelay(Duration delay) {
    delayNanos = delay.toNanos();
  }

  private void accept() {
    while (!listener.isClosed()) {
      try {
        Socket client = listener.accept();
        sockets.add(client);
        start(() -> link(client));
      } catch (IOException closed) {
        return;
      }
    }
  }

  private void link(Socket client) {
    AtomicBoolean answered = new AtomicBoolean(true);
    try (client;
        Socket server = new Socket(LOOPBACK, targetPort)) {
      start(() -> copy(server, client, () -> answered.set(true)));
      copy(
          client,
          server,
          () -> {
            if (answered.getAndSet(false)) {
              roundTrips.increment();
              pause();
            }
          });
    } catch (IOException refused) {
      // The client sees its connection closed.
    } finally {
      sockets.remove(client);
    }
  }

  private static void copy(Socket from, Socket to, Runnable beforeEachPiece) {
    byte[] buffer = new byte[BUFFER_BYTES];
    try (to) {
      to.setTcpNoDelay(true);
      InputStream in = from.getInputStream();
      OutputStream out = to.getOutputStream();
      for (int length = in.read(buffer); length >= 0; length = in.read(buffer)) {
        beforeEachPiece.run();
        out.write(buffer, 0, length);
      }
    } catch (IOException ended) {
      // Closing the other side passes the end on.
    }
  }

  /** Sets the alarm early by the usual lateness. Spinning would take a core from the pools. */
  private void pause() {
    long delay = delayNanos;
    if (delay == 0) {
      return;
    }
    long early = lateness;
    long due = System.nanoTime() + delay;
    for (long left = delay - early; left > 0; left = due - early - System.nanoTime()) {
      LockSupport.parkNanos(left);
    }
    long step = System.nanoTime() > due ? CORRECTION_NANOS : -CORRECTION_NANOS;
    lateness = Math.max(0, Math.min(delay / 4, early + step));
  }

  private static void start(Runnable task) {
    Thread thread = new Thread(task, "delay-relay");
    thread.setDaemon(true);
    thread.start();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }
}
