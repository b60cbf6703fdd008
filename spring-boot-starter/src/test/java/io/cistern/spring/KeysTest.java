package io.cistern.spring;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.config.Setting;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.springframework.boot.configurationmetadata.ConfigurationMetadataProperty;
import org.springframework.boot.configurationmetadata.ConfigurationMetadataRepositoryJsonBuilder;
import org.springframework.boot.configurationmetadata.ValueHint;
import org.springframework.core.env.PropertySource;

class KeysTest extends ApplicationCase {
  private static final String METADATA = "META-INF/spring-configuration-metadata.json";

  @Test
  void everySpellingIsReadAndAVariableOverridesTheFile() {
    variables.putAll(
        Map.of("CISTERN_MAX_POOL_SIZE", "7", "CISTERN_MAXIDLE", "6", "WARM", "1", "CISTERNS", "x"));
    start(
        "cistern.max-pool-size=3",
        "cistern.max-idle=2",
        "cistern.minIdle=${WARM}",
        "cistern.pool_name=spelt");

    assertThat(figure(Figure.MAX_POOL_SIZE)).isEqualTo(7);
    assertThat(figure(Figure.MAX_IDLE)).isEqualTo(6);
    assertThat(figure(Figure.MIN_IDLE)).isEqualTo(1);
    assertThat(pool().control().name()).isEqualTo("spelt");
  }

  @Test
  void aSourceThatCannotListItsKeysIsAskedForEachSetting() {
    context
        .getEnvironment()
        .getPropertySources()
        .addFirst(
            new PropertySource<String>("vault", "") {
              @Override
              public Object getProperty(String name) {
                return name.equals("cistern.max-pool-size") ? 4 : null;
              }
            });
    start("cistern.max-pool-size=3");

    assertThat(figure(Figure.MAX_POOL_SIZE)).isEqualTo(4);
  }

  @Test
  void driverPropertiesKeepTheirCaseAndAreOverriddenOneByOne() {
    variables.put("CISTERN_DRIVER_PROPERTIES", "socketTimeout=30");
    variables.put("CISTERN_DRIVER_PROPERTIES_SSLMODE", "require");
    start(
        "spring.datasource.type=com.zaxxer.hikari.HikariDataSource",
        "cistern.driver-properties.socketTimeout=5",
        "cistern.driver-properties.ApplicationName=shop",
        "cistern.replica-url[1]=jdbc:h2:mem:b",
        "cistern.replica-url[0]=jdbc:h2:mem:a");

    assertThat(new Keys(context.getEnvironment()).settings())
        .isEqualTo(
            Map.of(
                "driverProperties.socketTimeout", "30",
                "driverProperties.sslmode", "require",
                "driverProperties.ApplicationName", "shop",
                "replicaUrl", "jdbc:h2:mem:a jdbc:h2:mem:b"));
  }

  @Test
  void everyMistakeStopsTheStartAndNamesTheRightKey() {
    variables.put("CISTERN_MIN_IDEL", "1");

    assertThat(
            refusal(
                "cistern.max-pool-sise=3",
                "cistern.max-lifetime=1800000",
                "cistern.driver-properties=ssl"))
        .contains("The nearest is maxPoolSize", "The nearest is minIdle")
        .contains("ambiguous without a unit", "no name=value");
  }

  @Test
  void leftoverKeysOfHikariStopTheStartWithTheirTranslation() {
    variables.put("SPRING_DATASOURCE_HIKARI_MINIMUM_IDLE", "1");

    assertThat(
            refusal(
                "spring.datasource.hikari.maximum-pool-size=20",
                "spring.datasource.hikari.leak-detection-threshold=2000",
                "spring.datasource.hikari.register-mbeans=true",
                "spring.datasource.hikari.password=sample-password"))
        .contains("spring.datasource.hikari.maximum-pool-size", "use maxPoolSize", "use minIdle")
        .contains("use leakDetectionThreshold", "always registered")
        .doesNotContain("sample-password");
  }

  @Test
  void twoNamesOfOneSettingMustAgree() {
    assertThat(
            refusal(
                "spring.datasource.url=jdbc:h2:mem:test",
                "cistern.url=jdbc:h2:mem:production",
                "spring.datasource.username=app",
                "cistern.user=app",
                "spring.datasource.password=first-secret",
                "cistern.password=second-secret"))
        .contains("spring.datasource.url differs from cistern.url", "cistern.password")
        .doesNotContain("username", "-secret");
  }

  @Test
  void anIdeKnowsEverySetting() throws IOException {
    Map<String, ConfigurationMetadataProperty> known;
    try (InputStream json = Files.newInputStream(Path.of("target/classes", METADATA))) {
      known = ConfigurationMetadataRepositoryJsonBuilder.create(json).build().getAllProperties();
    }

    assertThat(known.keySet())
        .filteredOn(name -> name.startsWith("cistern."))
        .map(name -> Setting.named(name.substring("cistern.".length())))
        .containsExactlyInAnyOrder(Setting.values());
    ConfigurationMetadataProperty size = known.get("cistern.max-pool-size");
    assertThat(size.getDefaultValue()).isEqualTo(10);
    assertThat(size.getDescription()).isEqualTo(Setting.MAX_POOL_SIZE.meaning());
    assertThat(known.get("cistern.session-reset").getHints().getValueHints())
        .map(ValueHint::getValue)
        .containsExactlyInAnyOrder("auto", "always", "never");
  }
}
