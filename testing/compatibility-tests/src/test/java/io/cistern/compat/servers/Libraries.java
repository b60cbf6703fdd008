package io.cistern.compat.servers;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import io.cistern.testkit.server.ServerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Adds a jar to a server as the manual says. */
public final class Libraries {
  private static final String WILDFLY_STEP =
      "/subsystem=ee/global-directory=drivers:add(path=drivers, relative-to=jboss.server.base.dir)";

  private Libraries() {}

  public static Server startWith(ServerKind kind, Path jar) throws IOException {
    ServerOptions options = kind.options();
    if (kind == ServerKind.PAYARA_MICRO_6) {
      options.driver(jar); // --addlibs
      return options.start();
    }
    Server server = options.start();
    try {
      add(server, jar);
      server.stop();
      server.start();
      return server;
    } catch (Throwable e) {
      server.close();
      throw e;
    }
  }

  private static void add(Server server, Path jar) throws IOException {
    if (server.kind().isPayara()) {
      server.admin("add-library \"" + jar + "\"");
      return;
    }
    Path folder = Files.createDirectories(server.configDirectory().resolveSibling("drivers"));
    Files.copy(jar, folder.resolve(jar.getFileName()));
    assertThat(ProjectFiles.root().resolve("docs/databases.md")).content().contains(WILDFLY_STEP);
    server.admin(WILDFLY_STEP);
  }
}
