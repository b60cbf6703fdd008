package io.cistern.compat.servers;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import io.cistern.testkit.server.ServerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Adds jars to a server as the manual says. */
public final class Libraries {
  private static final String WILDFLY_STEP =
      "/subsystem=ee/global-directory=drivers:add(path=drivers, relative-to=jboss.server.base.dir)";

  private Libraries() {}

  public static Server startWith(ServerKind kind, Path... jars) throws IOException {
    ServerOptions options = kind.options();
    if (kind == ServerKind.PAYARA_MICRO_6) {
      for (Path jar : jars) {
        options.driver(jar); // --addlibs
      }
      return options.start();
    }
    Server server = options.start();
    try {
      add(server, jars);
      server.stop();
      server.start();
      return server;
    } catch (Throwable e) {
      server.close();
      throw e;
    }
  }

  private static void add(Server server, Path... jars) throws IOException {
    if (server.kind().isPayara()) {
      for (Path jar : jars) {
        server.admin("add-library \"" + jar + "\"");
      }
      return;
    }
    Path folder = Files.createDirectories(server.configDirectory().resolveSibling("drivers"));
    for (Path jar : jars) {
      Files.copy(jar, folder.resolve(jar.getFileName()));
    }
    assertThat(ProjectFiles.root().resolve("docs/databases.md")).content().contains(WILDFLY_STEP);
    server.admin(WILDFLY_STEP);
  }
}
