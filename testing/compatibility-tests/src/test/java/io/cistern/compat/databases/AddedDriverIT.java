package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.compat.ChildProgram;
import io.cistern.compat.servers.Libraries;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.ProjectFiles;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Adds MariaDB's driver to a server as the manual says, and commits across two databases. */
@Tag("full")
@Timeout(600)
class AddedDriverIT extends SpanningCase {
  private static final Path DRIVER = ProjectFiles.locationOf(org.mariadb.jdbc.Driver.class);

  AddedDriverIT() {
    super(MariaDbEngine.SHARED);
  }

  @ParameterizedTest
  @EnumSource(names = {"PAYARA_MICRO_6", "WILDFLY_39"})
  void oneTransactionSpansPostgresAndMariaDb(ServerKind kind, @TempDir Path folder)
      throws Exception {
    try (Server server = Libraries.startWith(kind, DRIVER)) {
      server.installAdapter();
      server.addPools(
          PoolRecipe.of(
              "postgres", postgres.url(postgresDatabase), postgres.user(), postgres.password()),
          PoolRecipe.of("mariadb", url(), engine.user(), engine.password())
              .set("xaDataSourceClass", engine.xaDataSourceClass()));
      server.deploy(war(folder));

      assertThat(post(server, "mariadb=1&postgres=1")).isEqualTo("inserted, inserted, committed");
      assertThat(post(server, "mariadb=2&postgres=1"))
          .startsWith("inserted, failed")
          .endsWith("rolled back");
      assertBothHold("1");
      assertThat(server.log()).doesNotContain("keeps to standard JDBC");
    }
  }

  @Test
  @Tag("long")
  void soItDoesOnPayaraServer(@TempDir Path folder) throws Exception {
    oneTransactionSpansPostgresAndMariaDb(ServerKind.PAYARA_SERVER_6, folder);
  }

  private static Path war(Path folder) throws IOException {
    Path war = folder.resolve("spanning.war");
    try (FileSystem zip = FileSystems.newFileSystem(war, Map.of("create", "true"))) {
      ChildProgram.copyClass(SpanningServlet.class, zip.getPath("WEB-INF/classes"));
    }
    return war;
  }

  private static String post(Server server, String query) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(server.uri("/spanning/insert?" + query))
            .version(HttpClient.Version.HTTP_1_1)
            .POST(HttpRequest.BodyPublishers.noBody())
            .build();
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).body();
  }
}
