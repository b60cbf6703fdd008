package io.cistern;

import java.io.FilterInputStream;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import javax.net.SocketFactory;

/** Makes sockets that pass each connect, read, write and close by the {@link Fault}. */
public final class FaultySockets extends SocketFactory {
  /** Closes the sockets made since the last login began. A pool of one has one login at a time. */
  static final List<Runnable> RECENT = new CopyOnWriteArrayList<>();

  private static final byte[] GOODBYE = {'X', 0, 0, 0, 4};

  @Override
  public Socket createSocket() {
    FaultySocket socket = new FaultySocket();
    RECENT.add(socket::reallyClose);
    return socket;
  }

  @Override
  public Socket createSocket(String host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(String host, int port, InetAddress local, int localPort) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Socket createSocket(InetAddress host, int port, InetAddress local, int localPort) {
    throw new UnsupportedOperationException();
  }

  private static void pass(String call) throws IOException {
    Fault.current.pass(Fault.Layer.SOCKET, call, () -> new IOException("Injected"));
  }

  private static final class FaultySocket extends Socket {
    @Override
    public void connect(SocketAddress address, int timeout) throws IOException {
      pass("connect");
      super.connect(address, timeout);
    }

    @Override
    public InputStream getInputStream() throws IOException {
      return new FilterInputStream(super.getInputStream()) {
        @Override
        public int read(byte[] bytes, int offset, int length) throws IOException {
          pass("read");
          return in.read(bytes, offset, length);
        }
      };
    }

    @Override
    public OutputStream getOutputStream() throws IOException {
      return new FilterOutputStream(super.getOutputStream()) {
        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
          int end = offset + length;
          int tail = Math.max(offset, end - GOODBYE.length);
          try {
            pass("write");
          } catch (IOException | RuntimeException | Error e) {
            // The driver forgets a socket on which its last message fails, and no pool can reach
            // it.
            if (Arrays.equals(bytes, tail, end, GOODBYE, 0, GOODBYE.length)) {
              reallyClose();
            }
            throw e;
          }
          out.write(bytes, offset, length);
        }
      };
    }

    @Override
    public synchronized void close() throws IOException {
      super.close();
      pass("close");
    }

    void reallyClose() {
      try {
        super.close();
      } catch (IOException e) {
        throw new IllegalStateException(e);
      }
    }
  }
}
