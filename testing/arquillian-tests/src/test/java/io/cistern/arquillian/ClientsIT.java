package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.stage.Wars;
import io.cistern.testkit.Sql;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.flywaydb.core.Flyway;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import org.springframework.jdbc.core.JdbcTemplate;
import org.springframework.jdbc.datasource.DataSourceTransactionManager;
import org.springframework.transaction.PlatformTransactionManager;
import org.springframework.transaction.jta.JtaTransactionManager;
import org.springframework.transaction.support.TransactionTemplate;

/** Libraries and drivers that applications bring. */
class ClientsIT extends InContainer {
  @Deployment
  static WebArchive war() {
    return Wars.named("clients", InContainer.class)
        .addAsLibraries(Wars.jars("flyway-", "spring-", "commons-logging"));
  }

  @Test
  void flywayMigratesOutsideJta() throws Exception {
    Path scripts = Files.createTempDirectory("migrations");
    Path script = scripts.resolve("V1__fruit.sql");
    try {
      Files.writeString(script, "create table fruit (name text); insert into fruit values ('fig')");
      Flyway flyway =
          Flyway.configure()
              .dataSource(Pool.A.dataSource())
              .schemas("migrated")
              .locations("filesystem:" + scripts)
              .load();

      assertThat(flyway.migrate().migrationsExecuted).isEqualTo(1);
      assertThat(flyway.migrate().migrationsExecuted).isZero();
    } finally {
      Files.deleteIfExists(script);
      Files.delete(scripts);
    }

    assertThat(Database.A.number("select count(*) from migrated.fruit")).isEqualTo(1);
    Pool.A.awaitNothingInUse();
    assertThat(Pool.A.query("select current_schema")).isEqualTo("public");
  }

  @Test
  void springsDataSourceTransactionManagerCommitsAndRollsBack() throws Exception {
    DataSource source = Pool.A.dataSource();
    checkSpring(source, new DataSourceTransactionManager(source));
  }

  @Test
  void springsJtaTransactionManagerCommitsAndRollsBack() throws Exception {
    checkSpring(Pool.A.dataSource(), new JtaTransactionManager(Jta.user(), Jta.manager()));
  }

  @Test
  void copyThroughUnwrapIsPartOfTheJtaTransaction() throws Exception {
    for (boolean commit : new boolean[] {false, true}) {
      Jta.begin();
      try (Connection connection = Pool.A.connect()) {
        long rows =
            connection
                .unwrap(PGConnection.class)
                .getCopyAPI()
                .copyIn("copy note from stdin", new StringReader(note + "1\n" + note + "2\n"));
        assertThat(rows).isEqualTo(2);
      }
      if (commit) {
        Jta.commit();
      } else {
        Jta.rollback();
      }
      assertThat(Database.A.has(note)).isEqualTo(commit);
    }
  }

  @Test
  void listenThroughUnwrapHearsNotificationsAndEndsWithTheHandle() throws Exception {
    try (Connection connection = Pool.A.connect()) {
      Sql.execute(connection, "listen news");
      Database.A.execute("notify news, " + Sql.literal(note));

      assertThat(connection.unwrap(PGConnection.class).getNotifications(90_000))
          .extracting(PGNotification::getParameter)
          .containsExactly(note);
    }
    assertThat(Pool.A.query("select count(*) from pg_listening_channels()")).isEqualTo("0");
  }

  @Test
  void aDriverAddedToTheServerIsFoundByItsUrl() throws Exception {
    assertThat(Pool.HSQLDB.query("values (database_name())")).startsWith("HSQLDB");
  }

  @Test
  void aMissingDriverGetsAnErrorThatSaysWhereToPutIt() {
    assertThatThrownBy(Pool.DRIVERLESS::connect)
        .isInstanceOf(SQLException.class)
        .hasMessageContainingAll("jdbc:mariadb", "Payara", "WildFly");
  }

  private void checkSpring(DataSource source, PlatformTransactionManager manager)
      throws SQLException {
    JdbcTemplate jdbc = new JdbcTemplate(source);
    TransactionTemplate transaction = new TransactionTemplate(manager);

    transaction.executeWithoutResult(status -> jdbc.update(Note.INSERT, note + "kept"));
    transaction.executeWithoutResult(
        status -> {
          jdbc.update(Note.INSERT, note + "undone");
          status.setRollbackOnly();
        });

    assertThat(Database.A.has(note + "kept")).isTrue();
    assertThat(Database.A.has(note + "undone")).isFalse();
    Pool.A.awaitNothingInUse();
  }
}
