package io.cistern.config;

import static io.cistern.config.Typed.refusal;
import static io.cistern.config.Typed.settings;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RedactorTest {
  private final Redactor redactor = new Redactor(settings("user=app", "password=hunter2"));

  @ParameterizedTest
  @ValueSource(
      strings = {
        "password=hunter2",
        "url=postgres://app:hunter2@db/bank",
        "url=jdbc:postgresql://db/bank?password=hunter2",
        "url=jdbc:postgresql://db/bank?sslpassword=hunter2",
        "url=jdbc:mariadb://db/bank?trustStorePassword=hunter2",
        "url=jdbc:mysql://app:hunter2@db/bank",
        "url=jdbc:oracle:thin:app/hunter2@db:1521/bank",
        "url=jdbc:db2://db:50000/bank:password=hunter2;",
        "replicaUrl=postgres://replica/bank?sslpassword=hunter2",
        "driverProperties=sslpassword=hunter2",
        "driverProperties.accessToken=hunter2"
      })
  void aSecretIsKnownWhereverItWasGiven(String pair) {
    Settings settings = settings(pair);

    assertThat(new Redactor(settings).scrub("cannot use hunter2 here"))
        .isEqualTo("cannot use *** here");
    assertThat(settings + " " + settings.url() + settings.url().label() + settings.poolName())
        .contains("bank")
        .doesNotContain("hunter2");
  }

  @Test
  void settingsThatRanTogetherAreNotQuoted() {
    assertThat(refusal("maxPoolSize=5 password=hunter2", "postgres://app:hunter2@db/bank="))
        .contains("2 mistakes")
        .doesNotContain("hunter2");
    assertThat(refusal("password=hunter2", "minIdle=hunter2")).doesNotContain("hunter2");
  }

  @Test
  void encodedAndOverlappingSecretsAreMaskedWhole() {
    assertThat(redactor.scrub("a%2F%24+b, a/$ b, hunter2-more", "a/$ b", "hunter2-more", ""))
        .isEqualTo("***, ***, ***");
  }

  @Test
  void anUnknownSecretIsMaskedByItsPlace() {
    assertThat(redactor.scrub("No driver for x://u:one@db/b?password=two&ssl=true;PWD={t;3}"))
        .isEqualTo("No driver for x://u:***@db/b?password=***&ssl=true;PWD=***");
  }

  @ParameterizedTest
  @ValueSource(strings = {"app", "bank", "password", "user", "a", "fail", "alice"})
  void aPasswordThatIsAnOrdinaryWordLeavesMessagesReadable(String password) {
    Redactor weak = new Redactor(settings("user=app", "password=" + password));
    String message = "app on bank: password authentication failed for user \"alice\"";

    assertThat(weak.scrub(message)).isEqualTo(message);
    assertThat(weak.scrub("?password=" + password)).endsWith("=***");
    assertThat(weak.scrub("alter role r PASSWORD '" + password + "'")).endsWith("'***'");
  }

  @Test
  void aCleanExceptionIsReturnedAsItIs() {
    SQLException clean = new SQLException(null, "08001", new IOException("refused"));

    assertThat((Throwable) redactor.scrub(clean)).isSameAs(clean);
  }

  @Test
  void aCopyKeepsKindStateCodeAndStackAndHasNoSecretAnywhere() {
    SQLException original = new SQLInvalidAuthorizationSpecException("login failed", "28000", 1045);
    IOException cause = new IOException("sent hunter2");
    original.initCause(cause);
    cause.initCause(original);
    original.addSuppressed(new IllegalStateException("had from-a-file"));
    original.setNextException(new SQLException("then hunter2", "08006"));

    SQLException copy = redactor.scrub(original, "from-a-file");

    StringWriter trace = new StringWriter();
    copy.printStackTrace(new PrintWriter(trace));
    assertThat(trace.toString())
        .contains("login failed", "java.io.IOException: sent ***", "had ***")
        .doesNotContain("hunter2", "from-a-file");
    assertThat((Throwable) copy).isInstanceOf(SQLInvalidAuthorizationSpecException.class);
    assertThat(copy.getSQLState()).isEqualTo("28000");
    assertThat(copy.getErrorCode()).isEqualTo(1045);
    assertThat(copy.getStackTrace()).isEqualTo(original.getStackTrace());
    assertThat(copy.getNextException().getMessage()).isEqualTo("then ***");
  }
}
