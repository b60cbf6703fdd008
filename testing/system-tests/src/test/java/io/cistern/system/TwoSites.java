package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.SAVINGS;

import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.Server;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * The bank's databases on two clusters, so that either can fail alone. Each also has a table for
 * {@link MarkServlet}, and two roles of which neither can finish the other's branches.
 */
final class TwoSites implements AutoCloseable {
  static final String AUDITOR = "auditor";
  static final String CLERK = "clerk";
  static final String PASSWORD = "sample";

  final Rig rig;
  final Site a;
  final Site b;
  final Books books;

  TwoSites(String name) throws SQLException, IOException {
    rig = new Rig(name);
    rig.postgres.createRole(AUDITOR, PASSWORD);
    rig.postgres.createRole(CLERK, PASSWORD);
    for (String database : List.of(CHECKING, SAVINGS)) {
      rig.postgres.execute(
          database, "create table mark (id text, pool text)", "grant all on mark to public");
    }
    b = new Site(SAVINGS, rig.postgres.startCopy());
    a = new Site(CHECKING, rig.postgres);
    books = new Books(database -> of(database).primary());
  }

  Site of(String database) {
    return database.equals(CHECKING) ? a : b;
  }

  List<Site> both() {
    return List.of(a, b);
  }

  static PoolRecipe pool(String name, Site site, String user) {
    return PoolRecipe.of(name, site.url(), user, PASSWORD).set("minIdle", 0);
  }

  /** Deploys the servlet, and returns its client. */
  static MarkClient deployMarks(Server server) throws IOException {
    server.deploy(Wars.of(MarkServlet.class, server.directory().resolve("marks.war")));
    return new MarkClient(new BankClient(server.uri("/marks/")));
  }

  /** Counts each mark's rows in both databases. */
  Map<String, Integer> marks() {
    Map<String, Integer> rows = new TreeMap<>();
    for (Site site : both()) {
      site.primary()
          .strings(site.database, "select id from mark")
          .forEach(id -> rows.merge(id, 1, Integer::sum));
    }
    return rows;
  }

  /** Returns the notes of commit decisions that a Payara has. */
  static List<Path> notesOf(Server server) throws IOException {
    Path folder = server.configDirectory().resolveSibling("logs/server/tx/cistern");
    String[] names = folder.toFile().list();
    if (names == null && Files.notExists(folder.getParent())) {
      throw new IOException("Payara's transaction log is not at " + folder.getParent());
    }
    return Stream.of(names == null ? new String[0] : names)
        .filter(name -> name.endsWith(".commit"))
        .map(folder::resolve)
        .toList();
  }

  @Override
  public void close() throws IOException {
    try (a;
        b) {
      rig.close();
    }
  }
}
