package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.PoolControl;
import io.cistern.server.wildfly.WildFlyStatistics;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicReference;
import javax.management.Attribute;
import javax.management.MBeanAttributeInfo;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BridgesTest extends Watched {
  @Test
  void theMBeanLivesAsLongAsThePoolAndShowsNoPassword() throws Exception {
    open(settings -> settings);
    borrow().close();
    String[] names =
        Arrays.stream(JMX.getMBeanInfo(bean()).getAttributes())
            .map(MBeanAttributeInfo::getName)
            .toArray(String[]::new);

    Object[] values =
        JMX.getAttributes(bean(), names).asList().stream().map(Attribute::getValue).toArray();

    assertThat(values).hasSize(Figure.values().length + 3);
    assertThat(Arrays.deepToString(values)).doesNotContain(postgres.password());
    pool.close();
    assertThat(JMX.isRegistered(bean())).isFalse();
  }

  @Test
  void aSecondPoolOfTheSameNameWorksAndLeavesTheFirstAlone() throws Exception {
    open(settings -> settings.maxPoolSize(3));
    ObjectName numbered = new ObjectName(bean() + "#2");

    try (CisternDataSource second = builder().maxPoolSize(4).build()) {
      second.getConnection().close();
      assertThat(JMX.getAttribute(numbered, "MaxPoolSize")).isEqualTo(4L);
    }

    assertThat(JMX.isRegistered(numbered)).isFalse();
    assertThat(figure("MaxPoolSize")).isEqualTo(3);
  }

  @Test
  void closingTwiceLeavesTheNextOwnerOfTheNameAlone() throws Exception {
    open(settings -> settings);
    Bridges first = Bridges.open(pool.control(), remark -> "", Console.NONE);
    first.close();
    Bridges next = Bridges.open(pool.control(), remark -> "", Console.NONE);

    first.close();

    assertThat(JMX.isRegistered(new ObjectName(bean() + "#2"))).isTrue();
    next.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"a,type=Other", "jdbc:bank", "all*", "what?", "say \"so\" \\"})
  void aNameThatJmxWouldReadAsSyntaxIsQuoted(String name) throws Exception {
    open(settings -> settings.poolName(name).maxPoolSize(6));

    ObjectName quoted = new ObjectName("io.cistern:type=Pool,name=" + ObjectName.quote(name));
    assertThat(JMX.getAttribute(quoted, "MaxPoolSize")).isEqualTo(6L);
  }

  @Test
  void aReplicaHasFiguresOfItsOwn() throws Exception {
    open(settings -> settings.replicaUrl(postgres.url("postgres")));
    ObjectName replica = new ObjectName("io.cistern:type=Replica,name=" + poolName + "-replica-1");
    WildFlyStatistics wildFly = new WildFlyStatistics(() -> (RunningPool) pool.control());

    await()
        .untilAsserted(
            () -> {
              try (Connection reader = pool.getConnection()) {
                reader.setReadOnly(true);
                Sql.execute(reader, "select 1");
                assertThat(JMX.getAttribute(replica, "PhysicalInUse")).isEqualTo(1L);
                assertThat(figure("PhysicalInUse")).isZero();
                assertThat((String) wildFly.getValue("Replicas"))
                    .startsWith(poolName + "-replica-1: ")
                    .contains("PhysicalInUse=1");
              }
            });
    pool.close();
    assertThat(JMX.isRegistered(replica)).isFalse();
  }

  @Test
  void wildFlyReadsZerosUntilThePoolIsOpen() throws Exception {
    AtomicReference<PoolControl> control = new AtomicReference<>();
    WildFlyStatistics statistics = new WildFlyStatistics(() -> (RunningPool) control.get());
    assertThat(statistics.getValue("PhysicalInUse")).isEqualTo(0L);
    assertThat(statistics.getType("PhysicalInUse")).isEqualTo(long.class);
    assertThat(statistics.getNames()).allMatch(name -> statistics.getDescription(name) != null);

    open(settings -> settings);
    borrow();
    control.set(pool.control());

    assertThat(statistics.getValue("PhysicalInUse")).isEqualTo(1L);
  }
}
