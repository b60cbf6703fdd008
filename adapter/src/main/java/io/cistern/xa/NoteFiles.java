package io.cistern.xa;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * The stored form of {@link CommitNotes} and {@link UsedDatabases}: a line with the version, one
 * for each database, and an end line. Every later release must read it.
 */
final class NoteFiles {
  /** Guards every change of a file. A literal is one object for all class loaders. */
  static final Object WRITING = "io.cistern.xa.CommitNotes";

  private static final String HEADER = "cistern notes, version 1";
  private static final String ENTRY = "awaits ";
  private static final String END = "end";
  private static final long MAX_BYTES = 1 << 20;

  private NoteFiles() {}

  /** Returns the entries: none if there is no such file, null if it is damaged or too new. */
  static @Nullable Set<String> read(Path file) throws IOException {
    Set<String> entries = new TreeSet<>();
    List<String> lines;
    try {
      lines = Files.size(file) > MAX_BYTES ? List.of() : Files.readAllLines(file);
    } catch (NoSuchFileException none) {
      return entries;
    } catch (CharacterCodingException notText) {
      return null;
    }
    int last = lines.size() - 1;
    if (last < 2 || !lines.get(0).equals(HEADER) || !lines.get(last).equals(END)) {
      return null;
    }
    for (String line : lines.subList(1, last)) {
      if (!line.startsWith(ENTRY)) {
        return null;
      }
      entries.add(line.substring(ENTRY.length()));
    }
    return entries;
  }

  /** Like {@link #read}, but takes a file that cannot be read for a damaged one. */
  static @Nullable Set<String> readIfWhole(Path file) {
    try {
      return read(file);
    } catch (IOException damaged) {
      return null;
    }
  }

  /**
   * Replaces the file, or deletes it if there are no entries. A crash leaves the old or the new.
   */
  static void write(Path file, Set<String> entries) throws IOException {
    if (entries.isEmpty()) {
      Files.deleteIfExists(file);
      return;
    }
    StringBuilder text = new StringBuilder(HEADER).append('\n');
    new TreeSet<>(entries).forEach(entry -> text.append(ENTRY).append(entry).append('\n'));
    byte[] content = text.append(END).append('\n').toString().getBytes(UTF_8);
    DurableFiles.write(file, content, file.resolveSibling("draft"));
  }
}
