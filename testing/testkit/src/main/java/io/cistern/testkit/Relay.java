package io.cistern.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.testkit.Link.Trap;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A TCP relay between two loopback ports that fails on command. It is built for faults and exact
 * counts, not speed: one thread visits every socket, and buffers without limit.
 *
 * <p>Faults that wait for a text fire once, match letter case, and cannot see through TLS. The
 * PostgreSQL driver sends the text of a statement it has prepared, COMMIT included, only once per
 * connection, unless {@code prepareThreshold=0}.
 */
public final class Relay implements AutoCloseable {
  private enum Admission {
    FORWARD,
    STALL,
    REFUSE
  }

  private final Selector selector = Selector.open();
  private final ServerSocketChannel listener = ServerSocketChannel.open();
  private final CompletableFuture<Void> ended = new CompletableFuture<>();
  private final int port;

  // Guarded by this.
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(64 * 1024);
  private final List<Link> links = new ArrayList<>();
  private final List<Trap> traps = new ArrayList<>();
  private Admission admission = Admission.FORWARD;
  private Duration connectDelay = Duration.ZERO;
  private int targetPort;
  private int accepted;
  private int peak;
  private int peakSessions;
  private @Nullable Trigger awaitedCancel;
  private @Nullable ByteBuffer keptCancel;
  private long roundTrips;
  private boolean closed;

  private Relay(int targetPort) throws IOException {
    this.targetPort = targetPort;
    listener.bind(Ports.address(0), 1024);
    listener.configureBlocking(false).register(selector, SelectionKey.OP_ACCEPT);
    port = listener.socket().getLocalPort();
  }

  /** Starts a relay to a database server. */
  public static Relay to(Postgres postgres) {
    return to(postgres.port());
  }

  /** Starts a relay to a loopback port. */
  public static Relay to(int targetPort) {
    try {
      Relay relay = new Relay(targetPort);
      Thread thread = new Thread(relay::run, "relay-" + relay.port);
      thread.setDaemon(true);
      thread.start();
      return relay;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the port that clients connect to. */
  public int port() {
    return port;
  }

  /** Returns the JDBC URL of a PostgreSQL database behind the relay, without parameters. */
  public String url(String database) {
    return Postgres.url(port, database);
  }

  /** Passes nothing on, over old sockets or new ones, and closes none. */
  public synchronized void silence() {
    silenceOld();
    stallConnects();
  }

  /** Passes nothing on over the sockets that are open now, not even their closing. */
  public synchronized void silenceOld() {
    links.forEach(link -> link.setSilent(true));
  }

  /** Accepts new sockets and leaves them silent. */
  public synchronized void stallConnects() {
    admission = Admission.STALL;
  }

  /** Resets each new socket as soon as it arrives. */
  public synchronized void refuse() {
    admission = Admission.REFUSE;
  }

  /** Forwards new sockets again. Silent ones stay silent. */
  public synchronized void forwardNew() {
    admission = Admission.FORWARD;
  }

  /** Forwards new sockets again, and wakes the silent ones, which deliver what they held. */
  public synchronized void heal() {
    forwardNew();
    links.forEach(link -> link.setSilent(false));
    selector.wakeup();
  }

  /** Holds each new socket for this long after its arrival; zero ends that. */
  public synchronized void delayConnects(Duration delay) {
    connectDelay = delay;
  }

  /** Closes every socket that is open now, on both sides. */
  public synchronized void cut() {
    links.forEach(Link::cut);
    selector.wakeup();
  }

  /** Sends new sockets to another loopback port. Old ones stay where they are. */
  public synchronized void retarget(int newTargetPort) {
    targetPort = newTargetPort;
  }

  /** Cuts the socket of the next request that holds the text, so the server never gets it. */
  public Trigger cutBefore(String text) {
    return trap(text, false, true);
  }

  /** Lets the server run the next request that holds the text, and cuts in place of its answer. */
  public Trigger cutAfter(String text) {
    return trap(text, true, true);
  }

  /** Like {@link #cutBefore}, but the socket goes silent until {@link #heal} or {@link #cut}. */
  public Trigger holdBefore(String text) {
    return trap(text, false, false);
  }

  /** Like {@link #cutAfter}, but the socket goes silent until {@link #heal} or {@link #cut}. */
  public Trigger holdAfter(String text) {
    return trap(text, true, false);
  }

  /** Keeps the next cancel request for {@link #deliverCancel}, and lets its sender go on. */
  public synchronized Trigger keepNextCancel() {
    Trigger trigger = new Trigger();
    awaitedCancel = trigger;
    return trigger;
  }

  /** Sends the kept cancel request, and returns once the server has acted on it. */
  public synchronized void deliverCancel() throws IOException {
    try (SocketChannel server = SocketChannel.open(Ports.address(targetPort))) {
      server.write(Objects.requireNonNull(keptCancel, "No cancel request was kept"));
      server.read(ByteBuffer.allocate(1));
    }
  }

  /** Forgets the faults that still wait for their text. */
  public synchronized void disarm() {
    traps.clear();
  }

  /** Counts the times a client began to send, at first or after an answer. */
  public synchronized long roundTrips() {
    pump();
    return roundTrips;
  }

  /** Counts the sockets that clients have open now. */
  public synchronized int open() {
    pump();
    return (int) links.stream().filter(Link::hasClient).count();
  }

  /** Returns the most sockets that clients had open at once. Cancel requests are sockets too. */
  public synchronized int peak() {
    return peak;
  }

  /** Returns the most sockets that were open at once and not for a cancel request. */
  public synchronized int peakSessions() {
    return peakSessions;
  }

  /** Counts the sockets that ever arrived, refused ones included. */
  public synchronized int accepted() {
    return accepted;
  }

  /** Starts both peaks again from the sockets that are open now. */
  public synchronized void resetPeak() {
    peak = open();
    peakSessions = 0;
    countSessions();
  }

  @Override
  public void close() {
    synchronized (this) {
      closed = true;
      cut();
    }
    ended.join();
  }

  /** Tells when a fault that waits for a text has fired. */
  public static final class Trigger {
    private final CountDownLatch fired = new CountDownLatch(1);

    private Trigger() {}

    /** Tells whether it has fired. */
    public boolean hasFired() {
      return fired.getCount() == 0;
    }

    /** Waits until it has fired, and fails after two minutes. */
    public void await() throws InterruptedException {
      if (!fired.await(2, TimeUnit.MINUTES)) {
        throw new IllegalStateException("No request with the awaited text came");
      }
    }

    void fire() {
      fired.countDown();
    }
  }

  void countRoundTrip() {
    roundTrips++;
  }

  void countSessions() {
    peakSessions = Math.max(peakSessions, (int) links.stream().filter(Link::isSession).count());
  }

  boolean keepsCancel(ByteBuffer request) {
    if (awaitedCancel == null) {
      return false;
    }
    keptCancel = request;
    awaitedCancel.fire();
    awaitedCancel = null;
    return true;
  }

  @Nullable Trap takeTrap(String request) {
    Trap found =
        traps.stream().filter(trap -> request.contains(trap.text())).findFirst().orElse(null);
    traps.remove(found);
    return found;
  }

  private synchronized Trigger trap(String text, boolean afterServer, boolean cuts) {
    String bytes = new String(text.getBytes(UTF_8), ISO_8859_1);
    Trap trap = new Trap(bytes, afterServer, cuts, new Trigger());
    traps.add(trap);
    return trap.trigger();
  }

  private void run() {
    try (selector;
        listener) {
      for (long wait; (wait = step()) >= 0; ) {
        selector.select(wait);
        selector.selectedKeys().clear();
      }
    } catch (IOException | RuntimeException e) {
      ended.completeExceptionally(e);
    }
    ended.complete(null);
  }

  /** Returns the milliseconds until the next step, or a negative number once closed. */
  private synchronized long step() throws IOException {
    if (closed) {
      return -1;
    }
    for (SocketChannel client; (client = listener.accept()) != null; ) {
      admit(client);
    }
    pump();
    return links.stream().anyMatch(Link::isDelayed) ? 2 : 50;
  }

  private void admit(SocketChannel client) throws IOException {
    accepted++;
    if (admission == Admission.REFUSE) {
      client.setOption(StandardSocketOptions.SO_LINGER, 0).close();
      return;
    }
    Link link = new Link(this, selector, client, targetPort, connectDelay.toNanos());
    link.setSilent(admission == Admission.STALL);
    links.add(link);
    // open() first reads every older socket, so one closed before this one came is not counted.
    peak = Math.max(peak, open());
  }

  private void pump() {
    links.forEach(link -> link.pump(buffer));
    links.removeIf(Link::isFinished);
  }
}
