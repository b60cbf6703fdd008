package io.cistern.config;

import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;

/** A file that holds one password, such as a mounted secret. */
public final class SecretFile {
  static final int MAX_BYTES = 64 * 1024;

  private final Path file;

  /** Touches nothing until {@link #read}. */
  public SecretFile(Path file) {
    this.file = file;
  }

  /**
   * Reads the password now. Only a byte-order mark, the line end and blank lines are dropped.
   *
   * @throws SQLException with state 08001 if there is none to read, as happens for a moment while
   *     the file is rewritten
   */
  public String read() throws SQLException {
    try {
      return password(file);
    } catch (IOException e) {
      throw new SQLException("passwordFile " + e.getMessage(), "08001", e);
    }
  }

  static String password(Path file) throws IOException {
    List<String> lines = TextFile.read(file, MAX_BYTES).lines().toList();
    String password = lines.isEmpty() ? "" : lines.get(0);
    if (!lines.stream().skip(1).allMatch(String::isBlank)) {
      throw new IOException(file + " has more than one line. It must hold the password alone.");
    }
    if (password.isEmpty()) {
      throw new IOException(file + " is empty.");
    }
    if (TextFile.isGarbled(password)) {
      throw new IOException(file + " " + TextFile.NOT_UNICODE);
    }
    return password;
  }

  @Override
  public String toString() {
    return "SecretFile[" + file + "]";
  }
}
