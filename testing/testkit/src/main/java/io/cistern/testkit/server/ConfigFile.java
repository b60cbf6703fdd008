package io.cistern.testkit.server;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Edits a server's stock configuration before its first start. */
final class ConfigFile {
  private final Path file;
  private String text;

  ConfigFile(Path file) throws IOException {
    this.file = file;
    text = Files.readString(file);
  }

  /** A miss fails: under another version of the server it could leave a listener wide open. */
  ConfigFile replace(String stock, String wanted) {
    if (!text.contains(stock)) {
      throw new IllegalStateException(file + " does not contain " + stock);
    }
    text = text.replace(stock, wanted);
    return this;
  }

  void save() throws IOException {
    Files.writeString(file, text);
  }
}
