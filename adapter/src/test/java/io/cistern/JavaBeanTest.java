package io.cistern;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.cistern.config.Setting;
import io.cistern.micrometer.CisternMetrics;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.beans.Introspector;
import java.beans.PropertyDescriptor;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import javax.management.ObjectName;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class JavaBeanTest extends PoolFixture {
  private final String name = unique("bean");
  private final CisternDataSource bean = closeLater(new CisternDataSource());

  @BeforeEach
  void nameTheDatabase() {
    bean.setJdbcUrl(relay.url(DATABASE));
    bean.setUsername(POSTGRES.user());
    bean.setPassword(POSTGRES.password());
    bean.setDriverClassName("org.postgresql.Driver");
    bean.setPoolName(name);
  }

  @Test
  void theFirstBorrowStartsThePoolAndEndsTheSetting() throws Exception {
    bean.setMaxPoolSize(20);
    bean.setSchema("other");
    assertThat(runningPools()).isZero();

    assertThat(ask(bean, "select current_schema")).isEqualTo("other");

    assertThatIllegalStateException()
        .isThrownBy(() -> bean.setMaxPoolSize(5))
        .withMessageContainingAll(name, "has started", "maxPoolSize");
    assertThat(figure(bean, Figure.MAX_POOL_SIZE)).isEqualTo(20);
    assertThat(bean.getMaxPoolSize()).isEqualTo("20");
  }

  @Test
  void aPoolFromTheBuilderHasStartedAlready() {
    CisternDataSource built = pool("maxPoolSize=3");

    assertThatIllegalStateException().isThrownBy(() -> built.setUser("other"));
    assertThat(built.getMaxPoolSize()).isEqualTo("3");
  }

  @Test
  void firstBorrowersAtOnceShareOnePool() throws Exception {
    bean.setMaxPoolSize(1);
    CyclicBarrier together = new CyclicBarrier(8);
    List<Future<Long>> borrowers = new ArrayList<>();
    for (int i = 0; i < together.getParties(); i++) {
      borrowers.add(
          inBackground(
              () -> {
                together.await();
                return pid(bean);
              }));
    }

    for (Future<Long> borrower : borrowers) {
      assertThat(result(borrower)).isEqualTo(result(borrowers.get(0)));
    }
    assertThat(runningPools()).isEqualTo(1);
  }

  @Test
  void aPoolClosedBeforeItsStartNeverStarts() throws Exception {
    bean.close();

    assertThat(failure(bean::getConnection).getSQLState()).isEqualTo("08003");
    assertThat(bean.control().isReady()).isFalse();
    assertThatIllegalStateException()
        .isThrownBy(() -> bean.setMinIdle(1))
        .withMessageContaining("is closed");
    assertThat(runningPools()).isZero();
  }

  @Test
  void mistakesAreNamedAtEachBorrowUntilTheyAreMended() throws Exception {
    bean.setConnectionTimeout("30000");
    bean.setMinIdle(11);
    assertThat(failure(bean::getConnection).getMessage()).contains("connectionTimeout", "minIdle");
    assertThat(bean.control().advice()).singleElement().asString().contains("connectionTimeout");
    assertThatIllegalStateException().isThrownBy(bean.control()::suspend);

    bean.setConnectionTimeout(Duration.ofSeconds(30));
    bean.setMinIdle(null);
    bean.setDriverClassName("no.such.Driver");
    assertThat(failure(() -> bean.getConnection("a", "b")).getMessage()).contains("driverClass");
    assertThat(runningPools()).isZero();

    bean.setDriverClassName("");
    assertThat(pid(bean)).isPositive();
  }

  @Test
  void aMissingCredentialProviderClassStopsTheStart() throws Exception {
    bean.setUser(null);
    bean.setPassword(null);
    bean.setCredentialProviderClass("no.such.Provider");

    assertThatIllegalArgumentException()
        .isThrownBy(bean.toBuilder()::build)
        .withMessageContaining("credentialProviderClass no.such.Provider");
    assertThat(failure(bean::getConnection).getMessage()).contains("no.such.Provider");
    assertThat(runningPools()).isZero();
  }

  @Test
  void lookingAtItDoesNotStartItAndEarlyMetersFollowTheStart() throws Exception {
    bean.setReplicaUrl(relay.url("replica"));
    assertThat(bean.control().replicaStatistics()).containsOnlyKeys(name + "-replica-1");
    bean.setReplicaUrl("");
    SimpleMeterRegistry registry = new SimpleMeterRegistry();
    closeLater(new CisternMetrics(bean.control())).bindTo(registry);
    bean.setMaxPoolSize(4);

    assertThat(bean).hasToString("CisternDataSource \"" + name + "\"");
    assertThat(bean.unwrap(DataSource.class)).isSameAs(bean);
    assertThat(figure(bean, Figure.MAX_POOL_SIZE)).isEqualTo(4);
    assertThat(bean.control().holders()).isEmpty();
    assertThat(bean.toBuilder().settings().maxPoolSize()).isEqualTo(4);
    assertThat(bean.getLoginTimeout()).isEqualTo(30);
    assertThat(runningPools()).isZero();

    pid(bean);
    assertThat(registry.get("cistern.borrows").tag("pool", name).functionCounter().count()).isOne();
  }

  @Test
  void aReadinessCheckStartsIt() throws Exception {
    eventually(() -> assertThat(bean.control().isReady()).isTrue());

    assertThat(runningPools()).isEqualTo(1);
  }

  @Test
  void steeringStartsIt() {
    bean.control().suspend();

    assertThat(figure(bean, Figure.SUSPENDED)).isEqualTo(1);
  }

  @Test
  void jdbcsLoginTimeoutBoundsTheBorrowAndIsFixedByTheStart() throws Exception {
    bean.setLoginTimeout(45);
    bean.setLoginTimeout(0);
    pid(bean);

    assertThat(bean.toBuilder().settings().connectionTimeout()).hasSeconds(45);
    bean.setLoginTimeout(bean.getLoginTimeout());
    assertThat(failure(() -> bean.setLoginTimeout(46)).getSQLState()).isEqualTo("0A000");
  }

  @Test
  void eachSettingIsATextPropertyThatReachesItsOwnSetting() throws Exception {
    Map<String, String> aliases =
        Map.of("jdbcUrl", "url", "username", "user", "driverClassName", "driverClass");
    PropertyDescriptor[] properties =
        Introspector.getBeanInfo(CisternDataSource.class).getPropertyDescriptors();
    assertThat(properties)
        .extracting(PropertyDescriptor::getName)
        .containsExactlyInAnyOrderElementsOf(
            Stream.concat(
                    Arrays.stream(Setting.values()).map(Setting::key), aliases.keySet().stream())
                .toList());

    for (PropertyDescriptor property : properties) {
      CisternDataSource fresh = new CisternDataSource();
      property.getWriteMethod().invoke(fresh, "text");
      String key = aliases.getOrDefault(property.getName(), property.getName());
      assertThat(fresh.starter().typed()).isEqualTo(Map.of(key, "text"));
    }
  }

  @Test
  void eachCountFlagAndDurationHasASetterOfItsType() throws Exception {
    for (Setting setting : Setting.values()) {
      Map.Entry<Class<?>, Object> sample =
          switch (setting.type()) {
            case COUNT -> Map.entry(int.class, 7);
            case FLAG -> Map.entry(boolean.class, true);
            case TIMEOUT, DELAY, OPTIONAL_DURATION -> Map.entry(Duration.class, PATIENCE);
            default -> Map.entry(String.class, "text");
          };
      if (setting != Setting.LOGIN_TIMEOUT) {
        String key = setting.key();
        CisternDataSource fresh = new CisternDataSource();
        CisternDataSource.class
            .getMethod(
                "set" + Character.toUpperCase(key.charAt(0)) + key.substring(1), sample.getKey())
            .invoke(fresh, sample.getValue());
        assertThat(fresh.starter().typed()).isEqualTo(Map.of(key, sample.getValue().toString()));
      }
    }
  }

  @Test
  void noPublicGetterAndNoMessageShowsAPassword() throws Exception {
    bean.setPoolName(null);
    bean.setUrl("postgres://app:hush1@127.0.0.1:" + relay.port() + "/bank?sslpassword=hush2");
    bean.setPassword("hush3");
    bean.setReplicaUrl("postgres://app:hush4@127.0.0.1:" + relay.port() + "/copy");
    bean.setDriverProperties(Map.of("sslpassword", "hush5"));
    bean.setInitSql("set app.key = 'hush6'");

    SQLException refusal = failure(bean::getConnection);
    List<Object> shown = new ArrayList<>(List.of(bean, refusal, bean.control().advice()));
    for (Method method : CisternDataSource.class.getMethods()) {
      if (method.getName().matches("(get|is)(?!Connection$).+")
          && method.getParameterCount() == 0) {
        shown.add(method.invoke(bean));
      }
    }
    assertThat(shown.toString()).contains("bank@127.0.0.1").doesNotContain("hush");
  }

  private int runningPools() throws Exception {
    return ManagementFactory.getPlatformMBeanServer()
        .queryNames(new ObjectName("io.cistern:type=Pool,name=" + name + "*"), null)
        .size();
  }
}
