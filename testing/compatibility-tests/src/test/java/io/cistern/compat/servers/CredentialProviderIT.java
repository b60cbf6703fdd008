package io.cistern.compat.servers;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.compat.ChildProgram;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.io.IOException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A {@code credentialProviderClass} in a server, among its libraries or in the application. */
@Tag("full")
@Timeout(600)
class CredentialProviderIT {
  private static final Postgres POSTGRES = Postgres.shared();

  private final String database = POSTGRES.createDatabase();
  @TempDir Path folder;

  @BeforeAll
  static void createRole() {
    POSTGRES.createRole(Token.ROLE, "unknown");
  }

  @ParameterizedTest
  @CsvSource({"PAYARA_MICRO_6, true", "WILDFLY_39, false"})
  void thePoolOutlastsItsPasswords(ServerKind kind, boolean asLibrary) throws Exception {
    issue();
    Path library = folder.resolve("token.jar");
    try (FileSystem jar = create(library)) {
      addProvider(jar.getPath("/"));
    }
    try (Server server = asLibrary ? Libraries.startWith(kind, library) : kind.options().start()) {
      server.installAdapter();
      server.addPools(
          PoolRecipe.of("vault", POSTGRES.url(database), Token.ROLE, "unused")
              .credentialProvider(Token.class)
              .set("validateAfterIdle", 0));
      server.deploy(war(!asLibrary));
      for (int i = 0; i < 3; i++) {
        assertThat(user(server)).isEqualTo(Token.ROLE);
        String expired = Files.readString(vault());
        POSTGRES.execute(database, "alter role " + Token.ROLE + " valid until 'yesterday'");
        POSTGRES.terminateBackends(database);
        issue();
        assertThat(server.log()).doesNotContain(expired);
      }
    }
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({"PAYARA_MICRO_6, false", "WILDFLY_39, true", "PAYARA_SERVER_6, true"})
  void soItDoesInEveryOtherPlace(ServerKind kind, boolean asLibrary) throws Exception {
    thePoolOutlastsItsPasswords(kind, asLibrary);
  }

  private Path vault() {
    return folder.resolve("vault");
  }

  private void issue() throws IOException {
    String token = UUID.randomUUID().toString();
    Files.writeString(vault(), token);
    POSTGRES.execute(
        database,
        "alter role %s password '%s' valid until 'infinity'".formatted(Token.ROLE, token));
  }

  private void addProvider(Path root) throws IOException {
    ChildProgram.copyClass(Token.class, root);
    Files.writeString(root.resolve("vault-address"), vault().toString());
  }

  private Path war(boolean withProvider) throws IOException {
    Path war = folder.resolve("vault.war");
    try (FileSystem zip = create(war)) {
      Path classes = zip.getPath("WEB-INF/classes");
      ChildProgram.copyClass(UserServlet.class, classes);
      if (withProvider) {
        addProvider(classes);
        Files.writeString(
            Files.createDirectory(zip.getPath("META-INF")).resolve("MANIFEST.MF"),
            "Manifest-Version: 1.0\nDependencies: deployment.cistern.rar\n");
      }
    }
    return war;
  }

  private static FileSystem create(Path archive) throws IOException {
    return FileSystems.newFileSystem(archive, Map.of("create", "true"));
  }

  private static String user(Server server) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(server.uri("/vault/user"))
            .version(HttpClient.Version.HTTP_1_1)
            .build();
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString()).body();
  }
}
