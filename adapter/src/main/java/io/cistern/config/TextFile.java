package io.cistern.config;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;

/** The one place where files become text: UTF-8, UTF-16 or UTF-32, with or without a mark. */
final class TextFile {
  static final String NOT_UNICODE = "is not valid UTF-8 or UTF-16. Save the file as UTF-8.";

  private static final char MARK = 0xFEFF;
  private static final char UNDECODABLE = 0xFFFD;
  private static final char DOS_END_OF_FILE = 0x1A;

  private TextFile() {}

  /**
   * Reads a file. Bytes that cannot be decoded are left for {@link #isGarbled} to find, since they
   * do no harm in a comment.
   *
   * @throws IOException whose message is a sentence that starts with the path
   */
  static String read(Path file, int maxBytes) throws IOException {
    byte[] bytes = bytes(file, maxBytes + 1);
    if (bytes.length > maxBytes) {
      throw new IOException(file + " is larger than the limit of " + maxBytes / 1024 + " KiB.");
    }
    String text = new String(bytes, charset(bytes));
    int start = 0;
    while (start < text.length() && text.charAt(start) == MARK) {
      start++;
    }
    boolean dosEnd = text.length() > start && text.charAt(text.length() - 1) == DOS_END_OF_FILE;
    return text.substring(start, text.length() - (dosEnd ? 1 : 0));
  }

  /** Tells whether the text came from a legacy code page, or from a file that is not text. */
  static boolean isGarbled(String text) {
    return text.indexOf(UNDECODABLE) >= 0 || text.indexOf(0) >= 0;
  }

  private static byte[] bytes(Path file, int most) throws IOException {
    try {
      // Opening a pipe would block for as long as nobody writes to it.
      if (Files.readAttributes(file, BasicFileAttributes.class).isRegularFile()) {
        try (InputStream in = Files.newInputStream(file)) {
          return in.readNBytes(most);
        }
      }
    } catch (NoSuchFileException e) {
      throw new IOException(file.toAbsolutePath() + " does not exist.", e);
    } catch (AccessDeniedException e) {
      throw new IOException(file + " may not be read by this process.", e);
    } catch (IOException e) {
      throw new IOException(file + " cannot be read: " + e.getMessage(), e);
    }
    throw new IOException(file + " is not a regular file.");
  }

  private static Charset charset(byte[] bytes) {
    int[] first = {-1, -1, -1, -1};
    for (int i = 0; i < Math.min(first.length, bytes.length); i++) {
      first[i] = bytes[i] & 0xFF;
    }
    if (first[0] == 0 && first[1] == 0) {
      return Charset.forName("UTF-32BE");
    }
    if (first[2] == 0 && first[3] == 0) {
      return Charset.forName("UTF-32LE");
    }
    if (first[0] == 0xFF && first[1] == 0xFE) {
      return StandardCharsets.UTF_16LE;
    }
    if (first[0] == 0xFE && first[1] == 0xFF) {
      return StandardCharsets.UTF_16BE;
    }
    // Without a mark, UTF-16 shows by the zero half of its ASCII characters.
    int[] zeros = new int[2];
    for (int i = 0; i < bytes.length; i++) {
      zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
    }
    if (Math.max(zeros[0], zeros[1]) * 4 <= bytes.length) {
      return StandardCharsets.UTF_8;
    }
    return zeros[0] > zeros[1] ? StandardCharsets.UTF_16BE : StandardCharsets.UTF_16LE;
  }
}
