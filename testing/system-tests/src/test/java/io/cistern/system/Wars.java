package io.cistern.system;

import io.cistern.testkit.server.ProjectFiles;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** Packs a servlet that is one class file. */
final class Wars {
  private Wars() {}

  static Path of(Class<?> servlet, Path war) throws IOException {
    String name = servlet.getName().replace('.', '/') + ".class";
    try (FileSystem zip = FileSystems.newFileSystem(war, Map.of("create", "true"))) {
      Path entry = zip.getPath("WEB-INF/classes", name);
      Files.createDirectories(entry.getParent());
      Files.copy(ProjectFiles.locationOf(servlet).resolve(name), entry);
    }
    return war;
  }
}
