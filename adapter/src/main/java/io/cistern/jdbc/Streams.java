package io.cistern.jdbc;

import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Streams that die with their handle: a large object's stream reads through the connection. */
final class Streams {
  private interface Transfer {
    int run() throws IOException;
  }

  private Streams() {}

  private static int transfer(Part<?> owner, Transfer transfer) throws IOException {
    try {
      owner.enter();
    } catch (SQLException e) {
      throw new IOException(e.getMessage(), e);
    }
    try {
      return transfer.run();
    } catch (IOException e) {
      if (e.getCause() instanceof SQLException cause) {
        owner.physical.note(cause);
      }
      throw e;
    } finally {
      owner.exit();
    }
  }

  private static void perform(Part<?> owner, Closeable action) throws IOException {
    transfer(
        owner,
        () -> {
          action.close();
          return 0;
        });
  }

  private static void closeIfAlive(Part<?> owner, Closeable stream) throws IOException {
    if (owner.lives()) {
      perform(owner, stream);
    }
  }

  static @Nullable InputStream guard(Part<?> owner, @Nullable InputStream in) {
    // PostgreSQL's bytea, for one, has arrived whole.
    if (in == null || in instanceof java.io.ByteArrayInputStream) {
      return in;
    }
    return new InputStream() {
      @Override
      public int read() throws IOException {
        return transfer(owner, in::read);
      }

      @Override
      public int read(byte[] buffer, int offset, int length) throws IOException {
        return transfer(owner, () -> in.read(buffer, offset, length));
      }

      @Override
      public int available() throws IOException {
        return transfer(owner, in::available);
      }

      @Override
      public void close() throws IOException {
        closeIfAlive(owner, in);
      }
    };
  }

  static @Nullable Reader guard(Part<?> owner, @Nullable Reader in) {
    if (in == null) {
      return null;
    }
    return new Reader() {
      @Override
      public int read(char[] buffer, int offset, int length) throws IOException {
        return transfer(owner, () -> in.read(buffer, offset, length));
      }

      @Override
      public void close() throws IOException {
        closeIfAlive(owner, in);
      }
    };
  }

  static OutputStream guard(Part<?> owner, OutputStream out) {
    return new OutputStream() {
      private boolean unflushed;

      @Override
      public void write(int value) throws IOException {
        perform(owner, () -> out.write(value));
        unflushed = true;
      }

      @Override
      public void write(byte[] buffer, int offset, int length) throws IOException {
        perform(owner, () -> out.write(buffer, offset, length));
        unflushed = true;
      }

      @Override
      public void flush() throws IOException {
        perform(owner, out::flush);
        unflushed = false;
      }

      @Override
      public void close() throws IOException {
        if (unflushed || owner.lives()) {
          perform(owner, out); // Throws if the handle is dead, since buffered data is then lost.
          unflushed = false;
        }
      }
    };
  }

  static Writer guard(Part<?> owner, Writer out) {
    return new Writer() {
      private boolean unflushed;

      @Override
      public void write(char[] buffer, int offset, int length) throws IOException {
        perform(owner, () -> out.write(buffer, offset, length));
        unflushed = true;
      }

      @Override
      public void flush() throws IOException {
        perform(owner, out::flush);
        unflushed = false;
      }

      @Override
      public void close() throws IOException {
        if (unflushed || owner.lives()) {
          perform(owner, out); // Throws if the handle is dead, since buffered data is then lost.
          unflushed = false;
        }
      }
    };
  }
}
