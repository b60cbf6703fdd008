package io.cistern.config;

import static io.cistern.config.Typed.refusal;
import static io.cistern.config.Typed.settings;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.Driver;
import org.postgresql.PGProperty;

class JdbcUrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      postgres://app:secret@127.0.0.1:5432/bank | jdbc:postgresql://127.0.0.1:5432/bank | app | secret
      POSTGRESQL://app@db/bank                  | jdbc:postgresql://db:5432/bank        | app | ''
      postgres://a%40b:p%2Fq+r@db/b+c           | jdbc:postgresql://db:5432/b%2Bc       | a@b | p/q+r
      postgres://app:p@s:s#1@[::1]:6432/bank    | jdbc:postgresql://[::1]:6432/bank     | app | p@s:s#1
      postgres://db                             | jdbc:postgresql://db:5432/            | ''  | ''
      postgres:///bank?host=a,b&port=1,2&user=u | jdbc:postgresql://a:1,b:2/bank        | u   | ''
      jdbc:postgresql://app:secret@db/bank      | jdbc:postgresql://db:5432/bank        | app | secret
      jdbc:postgresql://db/b?user=a@b&password=p+q | jdbc:postgresql://db:5432/b        | a@b | p q
      jdbc:postgresql://?service=bank&user=u    | jdbc:postgresql://?service=bank       | u   | ''
      jdbc:mariadb://db/b?user=u&a=1&password=p%41 | jdbc:mariadb://db/b?a=1            | u   | p%41
      jdbc:mysql://db/b?user=u&password=p%41    | jdbc:mysql://db/b                     | u   | pA
      jdbc:h2:mem:b;USER=sa;MODE=x;PASSWORD=p   | jdbc:h2:mem:b;MODE=x                  | sa  | p
      jdbc:sqlserver://db;password={a;}}b};x=1  | jdbc:sqlserver://db;x=1               | ''  | a;}b
      """)
  void theLoginIsTakenOutOfTheUrl(String typed, String forDriver, String user, String password) {
    Settings settings = settings("url= " + typed + "\r\n");

    assertThat(settings.url().forDriver()).isEqualTo(forDriver);
    assertThat(settings.user()).isEqualTo(user);
    assertThat(settings.password()).isEqualTo(password);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      postgres://app:secret@db/bank                      | jdbc:postgresql://db:5432/bank
      postgres://db/b?application_name=a+b%26c&user=u    | jdbc:postgresql://db:5432/b?ApplicationName=a%2Bb%26c
      jdbc:postgresql://db/b?sslpassword=p&ssl&a=b+c     | jdbc:postgresql://db:5432/b?ssl=&a=b+c
      jdbc:postgresql://?service=bank&password=p&a=1     | jdbc:postgresql://?service=bank&a=1
      jdbc:mariadb://db/b?user=u&keyStorePassword=p&a=1  | jdbc:mariadb://db/b?keyStorePassword=***&a=1
      jdbc:h2:mem:b;USER=sa;MODE=x;PASSWORD=p            | jdbc:h2:mem:b;MODE=x
      jdbc:oracle:thin:app/p@db:1521/b                   | jdbc:oracle:thin:app/***@db:1521/b
      """)
  void withoutItsSecretsAUrlKeepsItsOtherParameters(String typed, String expected) {
    assertThat(JdbcUrl.parse(typed).withoutSecrets()).isEqualTo(expected);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "jdbc:postgresql:bank",
        "jdbc:postgresql://db/",
        "jdbc:postgresql://a:1,b/my+b%C3%A4nk?ssl&options=-c%20a%3D1",
        "jdbc:postgresql://[::1]/b?currentSchema=a,b&dbname=other&port=7"
      })
  void theDriverUnderstandsTheSameAsFromTheUrlItself(String typed) {
    JdbcUrl url = JdbcUrl.parse(typed);
    Properties parameters = new Properties();
    parameters.putAll(url.parameters());

    assertThat(Driver.parseURL(url.forDriver(), parameters))
        .isNotNull()
        .isEqualTo(Driver.parseURL(typed, null));
  }

  @Test
  void libpqParametersGetNamesThatTheDriverKnows() {
    JdbcUrl url =
        JdbcUrl.parse(
            "postgres://a,b/bank?application_name=x&connect_timeout=3&sslmode=require&keepalives=1"
                + "&target_session_attrs=read-write&channel_binding=require&gssencmode=disable"
                + "&sslnegotiation=direct&krbsrvname=k&require_auth=md5&load_balance_hosts=random");

    assertThat(url.parameters())
        .hasSize(11)
        .containsAllEntriesOf(
            Map.of("ApplicationName", "x", "targetServerType", "primary", "tcpKeepAlive", "true"))
        .allSatisfy((name, value) -> assertThat(PGProperty.forName(name)).as(name).isNotNull());
    assertThat(url.hostCount()).isEqualTo(2);
    assertThat(url.label()).isEqualTo("a:5432,b:5432/bank");
    assertThat(url.isPostgres()).isTrue();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      jdbc:mariadb://db:3306/bank?password=p    | db:3306/bank   | bank@db-3306
      jdbc:h2:mem:bank;DB_CLOSE_DELAY=-1        | h2:mem:bank    | h2-mem-bank
      jdbc:oracle:thin:app/p@//db:1521/bank     | db:1521/bank   | bank@db-1521
      jdbc:mysql://app:p@db/bank                | db/bank        | bank@db
      """)
  void otherDatabasesGetALabelAndAPoolName(String typed, String label, String poolName) {
    Settings settings = settings("url=" + typed);

    assertThat(settings.url().isPostgres()).isFalse();
    assertThat(settings.url().label()).isEqualTo(label);
    assertThat(settings.poolName()).isEqualTo(poolName);
  }

  @Test
  void replicasAreSeparatedByWhiteSpaceOrCommas() {
    assertThat(
            settings("replicaUrl=postgres://a,b/bank\n jdbc:postgresql://c/bank, postgres://d/bank")
                .replicaUrl())
        .extracting(JdbcUrl::label)
        .containsExactly("a:5432,b:5432/bank", "c:5432/bank", "d:5432/bank");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      app:hunter2@db/bank                         | must start with jdbc:
      mysql://app:hunter2@db/bank                 | must start with jdbc:
      postgres://app:hunter2/x@db/bank            | write @ as %40
      postgres://app:1?hunter2=x@db/bank          | write @ as %40
      postgres://app:hunter2/bank                 | not name or name:port
      postgres://app:hunter2%zz@db/bank           | %25
      postgres://app:hunter2@db:99999/bank        | from 1 to 65535
      postgres://app:hunter2@%2Ftmp/bank          | Unix socket
      jdbc:postgresql://db/bank;password=hunter2  | must have the form
      jdbc:postgresql://db/bank&password=hunter2  | must have the form
      postgres://a:hunter2@db/b?password=other    | two different values
      postgres://a:hunter2@db/b postgres://c/b    | several URLs
      """)
  void aBadUrlIsRefusedWithoutBeingQuoted(String typed, String words) {
    assertThat(refusal("url=" + typed)).contains(words).doesNotContain("hunter2");
  }

  @Test
  void anUnencodedPasswordIsReadRightOrRefusedButNeverShown() {
    Random random = new Random(2);
    int accepted = 0;
    for (int i = 0; i < 2000; i++) {
      StringBuilder password = new StringBuilder();
      for (int part = 0; part < 3; part++) {
        password.append("zq").append("@:/?#&=;,+ ![]".charAt(random.nextInt(14)));
      }
      String shown;
      try {
        Settings settings = settings("url=postgres://app:" + password + "@db/bank");
        assertThat(settings.password()).isEqualTo(password.toString());
        shown = settings + settings.url().forDriver() + settings.poolName();
        accepted++;
      } catch (IllegalArgumentException refused) {
        shown = refused.getMessage();
      }
      assertThat(shown).as("%s", password).doesNotContain("zq");
    }
    assertThat(accepted).isGreaterThan(1000);
  }
}
