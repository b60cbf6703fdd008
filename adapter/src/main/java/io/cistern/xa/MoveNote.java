package io.cistern.xa;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.config.JdbcUrl;
import io.cistern.config.MovedUrl;
import io.cistern.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Where a server's pool has moved to, until its setting says so too. Without it, a restart would
 * look for the branches of a crash on the old database, and a manager would take them for finished.
 * Every later release must read the file.
 */
public final class MoveNote {
  private static final String FORM = "cistern move, version 1\npool %s\nfrom %s\nto %s\nend\n";
  private static final Pattern CONTENT = Pattern.compile(FORM.formatted(".*", "(.*)", "(.*)"));

  private final Settings settings;
  private final Path file;

  private MoveNote(Settings settings, Path folder) {
    this.settings = settings;
    this.file =
        folder.resolve(UUID.nameUUIDFromBytes(settings.poolName().getBytes(UTF_8)) + ".move");
  }

  /**
   * Returns the address at which a pool starts. Throws {@link IllegalArgumentException} if its note
   * is unusable, since either address could then be the wrong one.
   */
  public static JdbcUrl addressOf(Settings settings, Manager manager) {
    Path folder = manager.movesFolder();
    return folder == null ? settings.url() : new MoveNote(settings, folder).follow();
  }

  static void keep(Settings settings, Manager manager, JdbcUrl to) throws IOException {
    Path folder = manager.movesFolder();
    if (folder != null) {
      new MoveNote(settings, folder).write(to);
    }
  }

  private JdbcUrl follow() {
    try {
      if (!Files.exists(file)) {
        return settings.url();
      }
      Matcher note = CONTENT.matcher(Files.readString(file));
      if (!note.matches()) {
        throw new IOException("It is damaged, or of a later version");
      }
      if (note.group(1).equals(settings.url().label())) {
        return MovedUrl.parse(settings, note.group(2));
      }
      Files.deleteIfExists(file); // The setting has been changed since.
      return settings.url();
    } catch (IOException | IllegalArgumentException e) {
      throw new IllegalArgumentException(
          "Pool \"%s\" has moved, but cannot use the note %s (%s). Correct url, and delete the note."
              .formatted(settings.poolName(), file, e.getMessage()),
          e);
    }
  }

  private void write(JdbcUrl to) throws IOException {
    String url = to.withoutSecrets();
    if (!url.equals(to.whole(Map.of()))) {
      throw new IOException("The new url holds a secret. Put that into driverProperties");
    }
    synchronized (NoteFiles.WRITING) {
      if (url.equals(settings.url().withoutSecrets())) {
        Files.deleteIfExists(file);
      } else {
        String text = FORM.formatted(settings.poolName(), settings.url().label(), url);
        DurableFiles.write(file, text.getBytes(UTF_8), file.resolveSibling("draft"));
      }
    }
  }
}
