package io.cistern.compat.plain;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternDataSource;
import io.cistern.compat.ChildProgram;
import io.cistern.compat.ChildProgram.Ending;
import io.cistern.testkit.MariaDb;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.server.ProjectFiles;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs programs in a JVM whose class path has the adapter's jar, a driver, and nothing else. */
class AloneIT {
  @TempDir private Path folder;

  @Test
  void theAdapterAndThePostgresDriverAreEnough() throws Exception {
    Postgres postgres = Postgres.shared();
    settings(postgres.url(postgres.createDatabase()), postgres.user(), postgres.password());
    assertBothProgramsRun(org.postgresql.Driver.class);
  }

  @Test
  void theAdapterAndH2AreEnough() throws Exception {
    settings("jdbc:h2:mem:alone", "sa", "sample-password");
    assertBothProgramsRun(org.h2.Driver.class);
  }

  @Test
  @Tag("full")
  void theAdapterAndTheMariaDbDriverAreEnough() throws Exception {
    try (MariaDb server = MariaDb.start()) {
      settings(server.url(server.createDatabase()), MariaDb.USER, server.password());
      assertBothProgramsRun(org.mariadb.jdbc.Driver.class);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"postgresql", "mysql"})
  void withoutADriverTheErrorSaysWhereToPutOne(String database) throws Exception {
    settings("jdbc:" + database + "://127.0.0.1/bank", "app", "sample-password");
    Ending ending = run(GettingStarted.class);
    assertThat(ending.status()).isNotZero();
    assertThat(ending.output())
        .contains("No JDBC driver", "put the driver's jar on the class path");
  }

  private void settings(String url, String user, String password) throws Exception {
    Files.write(
        folder.resolve("cistern.properties"),
        List.of("url = " + url, "user = " + user, "password = " + password));
  }

  private void assertBothProgramsRun(Class<?> driver) throws Exception {
    assertSucceeded(run(GettingStarted.class, driver), "The database says 42");
    assertSucceeded(run(WholeApi.class, driver), "MaxPoolSize=10");
  }

  private static void assertSucceeded(Ending ending, String printed) {
    assertThat(ending.output())
        .contains(printed)
        .doesNotContain("NoClassDefFound", "ClassNotFound", "WARNING");
    assertThat(ending.status()).as(ending.output()).isZero();
  }

  private Ending run(Class<?> program, Class<?>... drivers) throws Exception {
    Path adapter = ProjectFiles.locationOf(CisternDataSource.class);
    assertThat(adapter).hasExtension("jar");
    ChildProgram.copyClass(program, folder);
    List<String> classPath = new ArrayList<>(List.of(folder.toString(), adapter.toString()));
    for (Class<?> driver : drivers) {
      classPath.add(ProjectFiles.locationOf(driver).toString());
    }
    return ChildProgram.run(
        String.join(File.pathSeparator, classPath),
        program,
        List.of(folder.resolve("cistern.properties").toString()));
  }
}
