package io.cistern;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class CisternBuilderTest {
  private final CisternBuilder builder = new CisternBuilder().url("jdbc:h2:mem:bank");

  @ParameterizedTest
  @EnumSource(Setting.class)
  void eachSettingHasAMethodWhoseValueArrivesAtTheAccessorOfItsName(Setting setting)
      throws Exception {
    builder.maxOverflow(1).replicaUrl("jdbc:h2:mem:replica");
    Object value = sample(setting);
    Class<?> type =
        value instanceof Path
            ? Path.class
            : value instanceof Integer
                ? int.class
                : value instanceof Boolean ? boolean.class : value.getClass();

    CisternBuilder.class.getMethod(setting.key(), type).invoke(builder, value);

    Object read = Settings.class.getMethod(setting.key()).invoke(builder.settings());
    String expected =
        switch (setting) {
          case REPLICA_URL -> "[jdbc:h2:mem:a, jdbc:h2:mem:b]";
          case DRIVER_PROPERTIES -> "{a=1}";
          case ISOLATION -> "8";
          default -> value.toString();
        };
    assertThat(
            read instanceof Enum<?> choice
                ? choice.name().toLowerCase(Locale.ROOT)
                : String.valueOf(read))
        .isEqualTo(expected);
  }

  /** Returns a valid value that is not the default. */
  private static Object sample(Setting setting) {
    return switch (setting.type()) {
      case URL ->
          setting == Setting.URL
              ? "jdbc:h2:mem:other"
              : new String[] {"jdbc:h2:mem:a", "jdbc:h2:mem:b"};
      case TEXT, PASSWORD, CLASS, SQL -> "sample";
      case PATH -> Path.of("sample");
      case PROPERTIES -> "a=1";
      case COUNT -> 7;
      case FLAG -> true;
      case TIMEOUT, DELAY, OPTIONAL_DURATION -> Duration.ofMillis(1234);
      case CHOICE ->
          switch (setting) {
            case ISOLATION -> "serializable";
            case SESSION_RESET -> "never";
            case SIZING -> "adaptive";
            case UNMAPPED_CALLER -> "refuse";
            default -> "transaction";
          };
    };
  }

  @Test
  void aLaterSourceOverridesAnEarlierOneInAnySpelling(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("pool.properties"), "MAX_POOL_SIZE=4\nmin-idle=3\nschema=s");

    Settings settings =
        builder
            .maxPoolSize(20)
            .propertiesFile(file)
            .minIdle(1)
            .set("Schema", null)
            .driverProperties(Map.of("a", "1"))
            .set("driverProperties.b", "2")
            .settings();

    assertThat(settings.maxPoolSize()).isEqualTo(4);
    assertThat(settings.minIdle()).isEqualTo(1);
    assertThat(settings.schema()).isNull();
    assertThat(settings.driverProperties()).isEqualTo(Map.of("a", "1", "b", "2"));
  }

  @Test
  void aCopyAdaptsItsDefaultsAndLeavesTheOriginalAlone() {
    Settings original = builder.user("app").settings();

    Settings copy = new CisternBuilder(original, null, List.of()).maxPoolSize(1).settings();
    builder.user("other");

    assertThat(copy.user()).isEqualTo("app");
    assertThat(copy.minIdle()).isEqualTo(1);
    assertThat(original.asTyped()).containsOnlyKeys("url", "user").containsEntry("user", "app");
  }

  @Test
  void aHostingPlatformsUrlInAWindowsFileConnects(@TempDir Path folder) throws Exception {
    Postgres postgres = Postgres.shared();
    String database = postgres.createDatabase();
    String role = database + "_app";
    postgres.createRole(role, "p@ss/w+rd");
    String text =
        "URL =  postgres://%s:p@ss%%2Fw+rd@127.0.0.1:%d/%s?application_name=typed \r\n MaxPoolSize = 5 \r\n"
            .formatted(role, postgres.port(), database);
    Path file = Files.writeString(folder.resolve("pool.properties"), text, StandardCharsets.UTF_16);

    try (CisternDataSource pool = CisternDataSource.builder().propertiesFile(file).build();
        Connection connection = pool.getConnection()) {
      assertThat(Sql.string(connection, "select current_user")).isEqualTo(role);
      assertThat(Sql.string(connection, "show application_name")).isEqualTo("typed");
      assertThat(pool.toBuilder().settings().maxPoolSize()).isEqualTo(5);
    }
  }

  @Test
  void aUserThatAProviderWouldOverrideIsRefused() {
    builder.user("app").credentialProvider(() -> new Credentials("other", "two"));

    assertThatIllegalArgumentException()
        .isThrownBy(builder::build)
        .withMessageContaining("Unset user");
  }

  @Test
  void theMistakesOfAllSourcesComeTogether(@TempDir Path folder) {
    builder
        .propertiesFile(folder.resolve("absent"))
        .set("maxPoolSise", "5")
        .idleTimeout(Duration.ofSeconds(-1))
        .password("one")
        .credentialProvider(() -> new Credentials("app", "two"));

    assertThatIllegalArgumentException()
        .isThrownBy(builder::settings)
        .withMessageContainingAll(
            "4 mistakes", "does not exist", "maxPoolSize", "negative", "credentialProvider");
  }
}
