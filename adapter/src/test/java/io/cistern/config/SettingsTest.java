package io.cistern.config;

import static io.cistern.config.Typed.refusal;
import static io.cistern.config.Typed.settings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.Connection;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
  @Test
  void aUrlAloneGivesTheDefaults() {
    Settings settings = settings();

    assertThat(settings.poolName()).isEqualTo("bank@db-5432");
    assertThat(settings.user()).isEmpty();
    assertThat(settings.maxPoolSize()).isEqualTo(10);
    assertThat(settings.minIdle()).isEqualTo(2);
    assertThat(settings.maxIdle()).isEqualTo(10);
    assertThat(settings.connectionTimeout()).hasSeconds(30);
    assertThat(settings.loginTimeout()).hasSeconds(10);
    assertThat(settings.validateAfterIdle()).hasMillis(500);
    assertThat(settings.queryTimeout()).isZero();
    assertThat(settings.isolation()).isNull();
    assertThat(settings.poolMode()).isEqualTo(PoolMode.SESSION);
    assertThat(settings.asTyped()).containsOnlyKeys("url");
  }

  @Test
  void defaultsGiveWayToWhatWasSet() {
    assertThat(settings("maxPoolSize=1").minIdle()).isEqualTo(1);
    assertThat(settings("maxPoolSize=50").maxIdle()).isEqualTo(50);
    assertThat(settings("maxIdle=0").minIdle()).isZero();
    assertThat(settings("connectionTimeout=1s").loginTimeout()).hasSeconds(1);
    assertThat(settings("connectionTimeout=1s", "loginTimeout=4s").loginTimeout()).hasSeconds(4);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        " MaxPoolSize = 5 ",
        "max-pool-size=5",
        "MAX_POOL_SIZE=+5",
        "max.pool.size=\"5\"",
        "\uFEFFmaxpoolsize\u00A0=\t5\r\n"
      })
  void namesAndValuesAreReadAsPeopleTypeThem(String pair) {
    assertThat(settings(pair).maxPoolSize()).isEqualTo(5);
  }

  @ParameterizedTest
  @CsvSource({
    "30s,30000",
    "30 s,30000",
    "5min,300000",
    "5 Minutes,300000",
    "PT30S,30000",
    "pt0.5s,500",
    "1.5s,1500",
    "250MS,250",
    "1h 30m,5400000",
    "2d,172800000",
    "0,0",
    "0ms,0",
    "OFF,0"
  })
  void durationsAreReadWithTheirUnit(String text, long millis) {
    assertThat(settings("maxLifetime=" + text).maxLifetime()).hasMillis(millis);
  }

  @Test
  void aWrittenDurationReadsBackTheSame() {
    Random random = new Random(1);
    for (int i = 0; i < 200; i++) {
      Duration duration = Duration.ofMillis(random.nextLong(1L << random.nextInt(36)));
      assertThat(Durations.parse(Durations.format(duration), Setting.Type.DELAY))
          .isEqualTo(duration);
    }
  }

  @Test
  void anEndlessDurationCannotOverflow() {
    assertThat(settings("maxLifetime=" + Duration.ofSeconds(Long.MAX_VALUE)).maxLifetime())
        .hasDays(3650);
    assertThat(settings("maxLifetime=99999999999999999999d").maxLifetime()).hasDays(3650);
  }

  @Test
  void aBareDurationIsRefusedWithBothReadings() {
    assertThat(refusal("maxLifetime=23800"))
        .contains("maxLifetime", "ambiguous", "23800ms (23.8s)", "23800s (6h36m40s)");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      url=                      | url is required
      url=${DATABASE_URL}       | placeholder
      maxPoolSize=0             | from 1 to 100000
      maxPoolSize=ten           | "ten" is not a whole number
      maxPoolSize=4294967301    | from 1 to 100000
      maxWaiters=1,000          | plain digits
      minIdle=-1                | from 0 to
      idleTimeout=-1            | write off
      idleTimeout=5 weeks       | not a duration
      idleTimeout=1,5s          | not a duration
      idleTimeout=30.000ms      | thousands separator
      idleTimeout=0.1ms         | the least is 1ms
      connectionTimeout=0       | the least is 1ms
      validateAfterIdle=off     | never off
      readOnly=maybe            | neither true nor false
      poolMode=request          | session, transaction, statement
      isolation=none            | read-committed
      driverClass=org postgres  | not the name of a class
      driverProperties=ssl      | no name=value
      driverProperties=a=1,b=2  | Separate properties with semicolons
      driverProperties=a=1;a=2  | two different values
      maxPoolSise=5             | The nearest is maxPoolSize
      pasword=x                 | The nearest is password
      maximumPoolSise=5         | The nearest is maxPoolSize
      spring.datasource.hikari.minimum-idle=1 | use minIdle
      dataSource.cachePrepStmts=true | goes in driverProperties
      sslmode=require           | goes in driverProperties
      minIdle=11                | minIdle (11) is above maxPoolSize (10)
      maxIdle=11                | maxIdle (11) is above maxPoolSize (10)
      overflowDelay=1s          | no effect while maxOverflow is 0
      replicaMaxLag=1s          | no effect without replicaUrl
      xaDataSourceClass=a.B     | Cistern does XA itself
      replicaUrl=jdbc:h2:mem:a  | another kind of database
      replicaUrl=postgres://other@r/bank | login of its own
      replicaUrl=postgres://r/bank postgres://r:5432/bank | one replica twice
      """)
  void aMistakeIsNamed(String pair, String words) {
    assertThat(refusal(pair)).contains("a mistake", words);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      maxIdle=1             | minIdle=2                  | above maxIdle (1)
      password=one          | passwordFile=/run/p        | Keep one
      url=postgres://a:one@db/b | passwordFile=/run/p    | Keep one
      url=postgres://a:one@db/b | password=two           | password has different values
      user=a                | driverProperties=user=b    | user has different values
      url=postgres://db/b?ssl=true | driverProperties=ssl=false | ssl has one value
      url=jdbc:oracle:thin:a/one@db:1521/b | identityMap=m | would override identityMap
      proxyMode=transaction | initSql=set x.y = 1        | initSql cannot be used
      proxyMode=transaction | schema=bank                | schema cannot be used
      proxyMode=transaction | sessionReset=always        | sessionReset=always cannot be used
      maxPoolSize=5         | MAX_POOL_SIZE=6            | given twice
      """)
  void twoSettingsOfWhichOneWouldBeIgnoredAreRefused(String one, String other, String words) {
    assertThat(refusal(one, other)).contains("a mistake", words);
  }

  @Test
  void everyOtherPoolsNameIsRefusedWithOurs() {
    for (Setting setting : Setting.values()) {
      for (String other : setting.otherNames()) {
        assertThat(refusal(other + "=1")).endsWith("use " + setting.key() + ".");
      }
    }
  }

  @Test
  void allMistakesComeTogetherAndNoneFollowsFromAnother() {
    assertThat(refusal("url=db", "maxPoolSize=x", "minIdle=20", "idleTimeout=5", "colour=red"))
        .contains("4 mistakes", "url:", "maxPoolSize:", "idleTimeout:", "colour")
        .doesNotContain("is above");
  }

  @Test
  void inputPastTheLimitsIsRefusedWithAShortMessage() {
    assertThat(refusal("initSql=" + "x".repeat(65_537))).contains("65536").hasSizeLessThan(200);
    assertThat(refusal("poolName=" + "x".repeat(201))).contains("200 characters");
    assertThat(refusal("poolName=a\nb")).contains("line end");
    assertThat(refusal("x".repeat(1_000_000) + "=1")).hasSizeLessThan(200);
    Map<String, String> junk = new HashMap<>(Map.of("url", Typed.URL));
    for (int i = 0; i < 60; i++) {
      junk.put("junk" + i, "1");
    }
    assertThatThrownBy(() -> Settings.parse(junk)).hasMessageEndingWith("and 10 more.");
  }

  @Test
  void anEmptyValueLeavesTheSettingUnset() {
    Settings settings = settings("maxPoolSize= ", "schema=", "password=", "passwordFile=/run/p");

    assertThat(settings.isSet(Setting.MAX_POOL_SIZE)).isFalse();
    assertThat(settings.schema()).isNull();
    assertThat(settings.isSet(Setting.PASSWORD_FILE)).isTrue();
  }

  @Test
  void passwordsAreNeverTrimmedOrUnquoted() {
    assertThat(settings("password= \"a b\" \n").password()).isEqualTo(" \"a b\" \n");
    assertThat(settings("driverProperties=user=app;password=a,b=c ").password())
        .isEqualTo("a,b=c ");
  }

  @ParameterizedTest
  @ValueSource(strings = {"TRANSACTION_REPEATABLE_READ", "repeatable read", "Repeatable-Read", "4"})
  void isolationIsReadInEachPoolsSpelling(String text) {
    assertThat(settings("isolation=" + text).isolation())
        .isEqualTo(Connection.TRANSACTION_REPEATABLE_READ);
  }

  @Test
  void driverPropertiesComeAsAListOrOneByOne() {
    Settings settings =
        settings(
            "driverProperties= options = -c a=1 -c b=2 ;\nq=\"x;\"\"y\"\"\"; ssl=false;user=app",
            "driverProperties.ssl= true ");

    assertThat(settings.driverProperties())
        .isEqualTo(Map.of("options", "-c a=1 -c b=2", "q", "x;\"y\"", "ssl", "true"));
    assertThat(settings.user()).isEqualTo("app");
    assertThat(Settings.parse(settings.asTyped()).driverProperties())
        .isEqualTo(settings.driverProperties());
  }

  @Test
  void propertiesAreReadWithTheirDefaultsAndWithValuesThatAreNotStrings() {
    Properties defaults = new Properties();
    defaults.setProperty("url", Typed.URL);
    defaults.setProperty("max-pool-size", "3");
    Properties properties = new Properties(defaults);
    properties.put("maxPoolSize", 7);
    properties.put("idleTimeout", Duration.ofMinutes(1));
    properties.put("readOnly", true);
    properties.put("password", "abc".toCharArray());
    properties.put("driverClass", org.postgresql.Driver.class);
    properties.put("driverProperties", Map.of("a", "1;2"));

    Settings settings = Settings.parse(properties);

    assertThat(settings.maxPoolSize()).isEqualTo(7);
    assertThat(settings.idleTimeout()).hasMinutes(1);
    assertThat(settings.readOnly()).isTrue();
    assertThat(settings.password()).isEqualTo("abc");
    assertThat(settings.driverClass()).isEqualTo("org.postgresql.Driver");
    assertThat(settings.driverProperties()).isEqualTo(Map.of("a", "1;2"));

    defaults.put("minIdle", 1);
    assertThatThrownBy(() -> Settings.parse(properties))
        .hasMessageContaining("minIdle is among the defaults");
  }

  @Test
  void settingsAreEqualWhateverTheSpellingOfTheirNames() {
    Settings settings = settings("maxPoolSize=5", "password=one");

    assertThat(settings("MAX_POOL_SIZE= 5", "password=one"))
        .isEqualTo(settings)
        .hasSameHashCodeAs(settings);
    assertThat(Settings.parse(settings.asTyped())).isEqualTo(settings);
    assertThat(settings("maxPoolSize=5", "password=two")).isNotEqualTo(settings);
  }
}
