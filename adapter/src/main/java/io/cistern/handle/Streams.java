package io.cistern.handle;

import io.cistern.physical.Physical;
import java.io.ByteArrayInputStream;
import java.io.CharArrayReader;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.StringReader;
import java.io.Writer;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * Streams that die with their handle, as they may use its connection. One in memory is left alone.
 */
final class Streams {
  private interface Transfer {
    long run() throws IOException;
  }

  private Streams() {}

  private static long transfer(ChildHandle<?> owner, Transfer transfer) throws IOException {
    try {
      return inCall(owner, transfer);
    } catch (SQLException e) {
      throw new IOException(e.getMessage(), e);
    }
  }

  private static long inCall(ChildHandle<?> owner, Transfer transfer)
      throws IOException, SQLException {
    Physical physical = owner.physical;
    owner.handle.enter(physical);
    try {
      physical.usedByChild();
      return transfer.run();
    } catch (IOException e) {
      physical.failure = e.getCause() instanceof SQLException cause ? cause : null;
      throw e;
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      owner.handle.exit(physical, true);
    }
  }

  private static void perform(ChildHandle<?> owner, Closeable action) throws IOException {
    transfer(
        owner,
        () -> {
          action.close();
          return 0;
        });
  }

  private static void closeIfAlive(ChildHandle<?> owner, Closeable stream) throws IOException {
    if (owner.lives()) {
      perform(owner, stream);
    }
  }

  static @Nullable InputStream guard(ChildHandle<?> owner, @Nullable InputStream in) {
    if (in == null || in.getClass() == ByteArrayInputStream.class) {
      return in;
    }
    return new InputStream() {
      @Override
      public int read() throws IOException {
        return (int) transfer(owner, in::read);
      }

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        return (int) transfer(owner, () -> in.read(buffer, offset, length));
      }

      @Override
      public int available() throws IOException {
        return (int) transfer(owner, in::available);
      }

      @Override
      public long skip(long count) throws IOException {
        return transfer(owner, () -> in.skip(count));
      }

      @Override
      public boolean markSupported() {
        return in.markSupported();
      }

      @Override
      public void reset() throws IOException {
        perform(owner, in::reset);
      }

      @Override
      public void mark(int limit) {
        try {
          perform(owner, () -> in.mark(limit));
        } catch (IOException dead) {
          // The next read says so.
        }
      }

      @Override
      public void close() throws IOException {
        closeIfAlive(owner, in);
      }
    };
  }

  static @Nullable Reader guard(ChildHandle<?> owner, @Nullable Reader in) {
    if (in == null
        || in.getClass() == CharArrayReader.class
        || in.getClass() == StringReader.class) {
      return in;
    }
    return new Reader() {
      @Override
      public int read(char[] buffer, int offset, int length) throws IOException {
        return (int) transfer(owner, () -> in.read(buffer, offset, length));
      }

      @Override
      public long skip(long count) throws IOException {
        return transfer(owner, () -> in.skip(count));
      }

      @Override
      public boolean markSupported() {
        return in.markSupported();
      }

      @Override
      public void reset() throws IOException {
        perform(owner, in::reset);
      }

      @Override
      public void mark(int limit) throws IOException {
        perform(owner, () -> in.mark(limit));
      }

      @Override
      public boolean ready() throws IOException {
        return transfer(owner, () -> in.ready() ? 1 : 0) == 1;
      }

      @Override
      public void close() throws IOException {
        closeIfAlive(owner, in);
      }
    };
  }

  /** Remembers unflushed data, since closing on a dead handle must then say that it is lost. */
  private static final class Output {
    private final ChildHandle<?> owner;
    private boolean unflushed;

    Output(ChildHandle<?> owner) {
      this.owner = owner;
    }

    void perform(Closeable action, boolean buffers) throws IOException {
      Streams.perform(owner, action);
      unflushed = buffers;
    }

    void close(Closeable stream) throws IOException {
      if (unflushed || owner.lives()) {
        perform(stream, false);
      }
    }
  }

  static OutputStream guard(ChildHandle<?> owner, OutputStream out) {
    Output output = new Output(owner);
    return new OutputStream() {
      @Override
      public void write(int value) throws IOException {
        output.perform(() -> out.write(value), true);
      }

      @Override
      public void write(byte[] buffer, int offset, int length) throws IOException {
        output.perform(() -> out.write(buffer, offset, length), true);
      }

      @Override
      public void flush() throws IOException {
        output.perform(out::flush, false);
      }

      @Override
      public void close() throws IOException {
        output.close(out);
      }
    };
  }

  static Writer guard(ChildHandle<?> owner, Writer out) {
    Output output = new Output(owner);
    return new Writer() {
      @Override
      public void write(char[] buffer, int offset, int length) throws IOException {
        output.perform(() -> out.write(buffer, offset, length), true);
      }

      @Override
      public void flush() throws IOException {
        output.perform(out::flush, false);
      }

      @Override
      public void close() throws IOException {
        output.close(out);
      }
    };
  }
}
