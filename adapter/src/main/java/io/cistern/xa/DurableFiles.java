package io.cistern.xa;

import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** Writes files so that a crash leaves the old content or the new. */
public final class DurableFiles {
  private DurableFiles() {}

  /**
   * Returns once the file is on disk. Callers take turns with the draft, so a crash leaves no more
   * than that one. Its folder is made if need be.
   */
  public static void write(Path file, byte[] content, Path draft) throws IOException {
    Path folder = folderOf(draft);
    if (!Files.isDirectory(folder)) {
      Files.createDirectories(folder);
      sync(folderOf(folder));
    }
    try (FileOutputStream out = new FileOutputStream(draft.toFile())) {
      out.write(content);
      out.getFD().sync();
    }
    Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    sync(folderOf(file));
  }

  private static Path folderOf(Path file) {
    return file.toAbsolutePath().resolveSibling("");
  }

  private static void sync(Path folder) throws IOException {
    if (folder.getFileSystem().getSeparator().equals("\\")) {
      return; // Windows cannot open a folder, and journals the move itself.
    }
    boolean interrupted = Thread.interrupted(); // It would close the channel.
    try (FileChannel channel = FileChannel.open(folder)) {
      channel.force(true);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
