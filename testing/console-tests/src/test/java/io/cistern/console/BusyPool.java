package io.cistern.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** A pool in a server, with every connection stuck on a lock and more borrowers behind them. */
final class BusyPool implements AutoCloseable {
  static final String NAME = "bank";
  static final String REPLICA = NAME + "-replica-1";
  static final String BORROW = "/lock/wait";
  static final int IN_USE = 3;
  static final int WAITING = 2;

  private final Connection lock;
  private final List<CompletableFuture<HttpResponse<String>>> requests;

  BusyPool(Server server) throws IOException, SQLException {
    this(server, () -> {});
  }

  /** Creates the pool by the shipped recipe. Returns once the holders are stuck. */
  BusyPool(Server server, Runnable beforeItFills) throws IOException, SQLException {
    Postgres postgres = Postgres.shared();
    String database = postgres.createDatabase();
    server.addPools(
        PoolRecipe.of(NAME, postgres.url(database), postgres.user(), postgres.password())
            .set("replicaUrl", postgres.url(database))
            .set("maxPoolSize", IN_USE)
            .set("connectionTimeout", "20m"));
    server.deploy(war(server.directory().resolve("lock.war")));
    beforeItFills.run();

    lock = postgres.connect(database);
    Sql.execute(lock, "select pg_advisory_lock(" + LockServlet.LOCK + ")");
    requests =
        Stream.generate(() -> Http.send(server.uri(BORROW))).limit(IN_USE + WAITING).toList();
    String stuck =
        "select count(*) from pg_stat_activity"
            + " where datname = current_database() and wait_event = 'advisory'";
    Patience.await().until(() -> anyEnded() || postgres.number(database, stuck) == IN_USE);
    assertThat(anyEnded()).as(() -> "A request ended early. The log:\n" + server.log()).isFalse();
  }

  private boolean anyEnded() {
    return requests.stream().anyMatch(CompletableFuture::isDone);
  }

  private static Path war(Path file) throws IOException {
    String servlet = LockServlet.class.getName().replace('.', '/') + ".class";
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(file));
        InputStream code = LockServlet.class.getClassLoader().getResourceAsStream(servlet)) {
      zip.putNextEntry(new ZipEntry("WEB-INF/classes/" + servlet));
      code.transferTo(zip);
    }
    return file;
  }

  /** Lets the borrowers finish, and checks that each was served. */
  @Override
  public void close() throws SQLException {
    lock.close();
    assertThat(requests).allSatisfy(each -> assertThat(each.join().statusCode()).isEqualTo(200));
  }
}
