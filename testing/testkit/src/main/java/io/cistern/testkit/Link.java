package io.cistern.testkit;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayDeque;
import java.util.Deque;
import org.jspecify.annotations.Nullable;

/** One client's way through a {@link Relay}. Guarded by the relay's lock. */
final class Link {
  /** A fault that waits for a request with the given text. */
  record Trap(String text, boolean afterServer, boolean cuts, Relay.Trigger trigger) {}

  private static final int OVERLAP = 256;
  private static final int CANCEL_REQUEST_CODE = 80877102;

  private final Relay relay;
  private final Selector selector;
  private final End client;
  private final int targetPort;
  private final long notBefore;
  private final Deque<ByteBuffer> requests = new ArrayDeque<>();
  private final Deque<ByteBuffer> replies = new ArrayDeque<>();
  private @Nullable End server;
  private @Nullable Trap awaitingReply;
  // The end of the request so far, since a text may be split over two reads.
  private String requestTail = "";
  private boolean answered = true;
  private boolean silent;
  private boolean session;

  Link(Relay relay, Selector selector, SocketChannel client, int targetPort, long delayNanos)
      throws IOException {
    this.relay = relay;
    this.selector = selector;
    this.client = new End(client, selector);
    this.targetPort = targetPort;
    this.notBefore = System.nanoTime() + delayNanos;
  }

  void setSilent(boolean silent) {
    this.silent = silent;
  }

  boolean hasClient() {
    return client.channel.isOpen();
  }

  boolean isSession() {
    return session && hasClient();
  }

  boolean isFinished() {
    return !hasClient() && (server == null || !server.channel.isOpen());
  }

  boolean isDelayed() {
    return server == null && !silent;
  }

  void cut() {
    client.close();
    if (server != null) {
      server.close();
    }
  }

  /** Moves what can be moved without blocking. A silent link keeps its bytes, as TCP would. */
  void pump(ByteBuffer buffer) {
    for (ByteBuffer request; (request = client.read(buffer)) != null; ) {
      onRequest(request);
    }
    if (server == null && !silent && hasClient() && System.nanoTime() - notBefore >= 0) {
      connect();
    }
    End upstream = server;
    if (upstream == null) {
      return;
    }
    for (ByteBuffer reply; (reply = upstream.read(buffer)) != null; ) {
      onReply(reply);
    }
    if (!silent) {
      upstream.write(requests);
      client.write(replies);
      if ((!hasClient() && requests.isEmpty())
          || (!upstream.channel.isOpen() && replies.isEmpty())) {
        cut();
      }
    }
    upstream.watchForRoom(!silent && !requests.isEmpty());
    client.watchForRoom(!silent && !replies.isEmpty());
  }

  private void connect() {
    try {
      server = new End(SocketChannel.open(Ports.address(targetPort)), selector);
    } catch (IOException serverIsDown) {
      cut();
    }
  }

  private void onRequest(ByteBuffer request) {
    if (!session) {
      session = request.remaining() < 8 || request.getInt(4) != CANCEL_REQUEST_CODE;
      relay.countSessions();
      if (!session && relay.keepsCancel(request)) {
        cut();
        return;
      }
    }
    if (answered) {
      answered = false;
      requestTail = "";
      relay.countRoundTrip();
    }
    String text = requestTail + ISO_8859_1.decode(request.duplicate());
    requestTail = text.substring(Math.max(0, text.length() - OVERLAP));
    requests.add(request);
    Trap trap = relay.takeTrap(text);
    if (trap != null && trap.afterServer()) {
      awaitingReply = trap;
    } else if (trap != null) {
      spring(trap);
    }
  }

  private void onReply(ByteBuffer reply) {
    answered = true;
    replies.add(reply);
    Trap trap = awaitingReply;
    if (trap != null) {
      awaitingReply = null;
      spring(trap);
    }
  }

  private void spring(Trap trap) {
    silent = true;
    trap.trigger().fire();
    if (trap.cuts()) {
      cut();
    }
  }

  /** A socket that closes itself when its peer has gone. */
  private static final class End {
    private final SocketChannel channel;
    private final SelectionKey key;

    End(SocketChannel channel, Selector selector) throws IOException {
      this.channel = channel;
      channel.configureBlocking(false);
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
      key = channel.register(selector, SelectionKey.OP_READ);
    }

    @Nullable ByteBuffer read(ByteBuffer buffer) {
      int count;
      try {
        count = channel.isOpen() ? channel.read(buffer.clear()) : 0;
      } catch (IOException reset) {
        count = -1;
      }
      if (count < 0) {
        close();
      }
      return count > 0 ? ByteBuffer.allocate(count).put(buffer.flip()).flip() : null;
    }

    void write(Deque<ByteBuffer> queue) {
      try {
        for (ByteBuffer next; (next = queue.peek()) != null; queue.remove()) {
          channel.write(next);
          if (next.hasRemaining()) {
            return;
          }
        }
      } catch (IOException peerHasGone) {
        queue.clear();
        close();
      }
    }

    void watchForRoom(boolean wanted) {
      if (key.isValid()) {
        key.interestOps(SelectionKey.OP_READ | (wanted ? SelectionKey.OP_WRITE : 0));
      }
    }

    void close() {
      try {
        channel.close();
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
