package io.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Postgres;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Uses the packaged starter as an application's own build would. */
class OutsideProjectIT {
  private static final Map<String, String> AS_IN_BOOT_3 =
      Map.of(
          "boot.health.actuate.endpoint",
          "boot.actuate.health",
          "starter-jackson",
          "starter-json",
          "boot.jdbc.autoconfigure",
          "boot.autoconfigure.jdbc",
          "org.springframework.boot</groupId>\n      <artifactId>spring-boot-starter-flyway",
          "org.flywaydb</groupId>\n      <artifactId>flyway-core");

  private final Postgres postgres = Postgres.shared();
  @TempDir private Path folder;

  @Test
  @Tag("full")
  void onBoot4() throws Exception {
    check(System.getProperty("sample.boot4"), "4.1.0", Map.of());
  }

  @Test
  @Tag("long")
  void onBoot3() throws Exception {
    check(System.getProperty("sample.boot3"), "3.0.5", AS_IN_BOOT_3);
  }

  private void check(String boot, String myBatis, Map<String, String> replacements)
      throws Exception {
    try (SampleProject project = new SampleProject(folder)) {
      project.build(replacements, "-Dboot.version=" + boot, "-Dmybatis.version=" + myBatis);
      assertThatTheStarterAloneIsEnough(project, boot);
      assertThatTheShopRuns(project);
    }
  }

  private void assertThatTheStarterAloneIsEnough(SampleProject project, String boot)
      throws Exception {
    assertThat(project.jars("bare"))
        .contains("spring-boot-" + boot + ".jar")
        .doesNotContain("HikariCP", "micrometer-core", "actuator", "boot-health", "testkit");
    String database = postgres.createDatabase();
    Map<String, String> variables =
        Map.of(
            "SERVICE_URL", postgres.url(database),
            "SERVICE_USER", postgres.user(),
            "SERVICE_PASSWORD", postgres.password());

    assertThat(project.launch("bare", "sample.Bare", variables))
        .contains("CisternDataSource reaches " + database);
  }

  private void assertThatTheShopRuns(SampleProject project) throws Exception {
    assertThat(project.jars("shop")).contains("HikariCP");
    String database = postgres.createDatabase();
    String clerk = database + "_clerk";
    postgres.createRole(clerk, "clerks-own-secret");
    Map<String, String> variables =
        Map.of(
            "SPRING_DATASOURCE_URL",
            postgres.url(database),
            "SPRING_DATASOURCE_USERNAME",
            clerk,
            "SPRING_DATASOURCE_PASSWORD",
            "clerks-own-secret",
            "SPRING_FLYWAY_USER",
            postgres.user(),
            "SPRING_FLYWAY_PASSWORD",
            postgres.password(),
            "CISTERN_MAX_POOL_SIZE",
            "4");

    assertThat(project.launch("shop", "sample.Shop", variables))
        .contains("pool: CisternDataSource \"shop\"", "MyBatis counts 1", "MyBatis counts 2")
        .contains("jdbc.connections.max: [1.0, 4.0]", "cistern.max.pool.size: [1.0, 4.0]")
        .contains("poolName=reports")
        .contains("cistern is UP", "db is UP", "suspended, cistern is DOWN")
        .contains("Pool \"shop\" is closed")
        .doesNotContain("clerks-own-secret", "HikariPool");
    assertThat(postgres.strings(database, "select name || ' by ' || added_by from item"))
        .containsExactly("kept by " + clerk);
    assertThat(postgres.strings(database, "select installed_by from flyway_schema_history"))
        .containsExactly(postgres.user());
  }
}
