package io.cistern.dialect.postgres;

import io.cistern.dialect.Pulse.Knock;
import java.io.FilterInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Field;
import java.net.InetSocketAddress;
import java.net.NoRouteToHostException;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import javax.net.SocketFactory;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.PGStream;
import org.postgresql.core.VisibleBufferedInputStream;

/** The socket of one of pgjdbc's connections: whether bytes arrive, and whether its peer lives. */
final class Wire {
  /** The protocol's question whether TLS is on offer. It is answered before any login. */
  private static final byte[] SSL_REQUEST = {0, 0, 0, 8, 4, -46, 22, 47};

  private static final int BUFFER_BYTES = 8192;
  private static final int LONGEST_KEEPALIVE_SECONDS = 7200;

  private final PGStream stream;
  private final @Nullable SocketAddress address;
  private final AtomicInteger reads = new AtomicInteger();

  /** The driver lets one thread read at a time, so the count needs no atomic step. */
  private final class CountedInput extends FilterInputStream {
    CountedInput(InputStream socket) {
      super(socket);
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
      int during = reads.getPlain() | 1;
      reads.setOpaque(during);
      try {
        return in.read(buffer, offset, length);
      } finally {
        reads.setOpaque(during + 1);
      }
    }
  }

  /** Must be made between calls. */
  Wire(PGStream stream, Duration silence) {
    this.stream = stream;
    this.address = stream.getSocket().getRemoteSocketAddress();
    try {
      countReads();
      hastenKeepalive(silence);
    } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError e) {
      // The checks from the side then have less to go on, and end fewer calls.
    }
  }

  private void countReads() throws IOException, ReflectiveOperationException {
    Field input = Insides.field(PGStream.class, "pgInput");
    VisibleBufferedInputStream buffered = Insides.read(input, stream);
    InputStream socket =
        Insides.read(Insides.field(VisibleBufferedInputStream.class, "wrapped"), buffered);
    if (buffered.available() == 0) {
      input.set(stream, new VisibleBufferedInputStream(new CountedInput(socket), BUFFER_BYTES));
      stream.setNetworkTimeout(stream.getNetworkTimeout()); // The buffer is told of it too.
    }
  }

  /**
   * The kernel then notices a connection that a firewall has forgotten, for which a full pool has
   * no other check. The options go by name, since their module may be absent.
   */
  @SuppressWarnings("unchecked")
  private void hastenKeepalive(Duration silence) throws IOException {
    Socket socket = stream.getSocket();
    if (!socket.getKeepAlive()
        || stream.getSocketFactory().getClass() != SocketFactory.getDefault().getClass()) {
      return; // The user has chosen.
    }
    int idle = (int) Math.max(1, Math.min(silence.toSeconds(), LONGEST_KEEPALIVE_SECONDS));
    Map<String, Integer> values =
        Map.of("TCP_KEEPIDLE", idle, "TCP_KEEPINTERVAL", 5, "TCP_KEEPCOUNT", 6);
    for (SocketOption<?> option : socket.supportedOptions()) {
      Integer value = values.get(option.name());
      if (value != null) {
        socket.setOption((SocketOption<Integer>) option, value);
      }
    }
  }

  int reads() {
    return reads.get();
  }

  @Nullable SocketAddress address() {
    return address;
  }

  /** Goes the driver's own way to the very address of this socket, wherever its name points now. */
  Knock knock(Duration timeout) {
    if (!(address instanceof InetSocketAddress)) {
      return Knock.NOT_POSSIBLE;
    }
    int millis = (int) Math.min(timeout.toMillis(), Integer.MAX_VALUE);
    try (Socket socket = stream.getSocketFactory().createSocket()) {
      return knockOver(socket, millis);
    } catch (IOException | RuntimeException noSocket) {
      return Knock.NOT_POSSIBLE;
    }
  }

  private Knock knockOver(Socket socket, int millis) throws IOException {
    socket.setSoTimeout(millis); // Fails if this machine has no socket to spare, which is no news.
    try {
      if (!socket.isConnected()) {
        socket.connect(address, millis);
      }
      socket.getOutputStream().write(SSL_REQUEST);
      return socket.getInputStream().read() >= 0 ? Knock.ANSWERED : Knock.REFUSED;
    } catch (SocketTimeoutException | NoRouteToHostException e) {
      return Knock.UNANSWERED;
    } catch (IOException e) {
      return Knock.REFUSED;
    }
  }
}
