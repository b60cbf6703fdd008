package io.cistern;

import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Routing to two real streaming standbys, each behind a relay. */
class ReplicaTest extends PoolFixture {
  private static final String DB = "postgres";
  private static final String PORT = "select inet_server_port()";
  private static Postgres primary;
  private static Postgres first;
  private static Postgres second;

  private final Relay toFirst = closeLater(Relay.to(first));
  private final Relay toSecond = closeLater(Relay.to(second));

  @BeforeAll
  static void startServers() {
    primary = Postgres.start();
    primary.execute(DB, "create table writes(id int)");
    primary.createRole("reader", "secret");
    first = primary.startStandby();
    second = primary.startStandby();
    primary.awaitReplayOn(first);
  }

  @AfterAll
  static void stopServers() {
    Stream.of(second, first, primary).forEach(Postgres::close);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void readOnlyWorkIsSpreadOverTheReplicasAndOtherWorkStaysOnThePrimary(String mode)
      throws Exception {
    CisternDataSource pool = routing(List.of(toFirst, toSecond), "poolMode=" + mode);
    eventually(() -> assertThat(readers(pool)).containsOnly(first.port(), second.port()));
    assertThat(ask(pool, PORT)).isEqualTo(Integer.toString(primary.port()));
    assertThat(pool.control().replicaStatistics().values())
        .hasSize(2)
        .allSatisfy(replica -> assertThat(replica.get(Figure.BORROWS)).isPositive());
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aTransactionNeverChangesServer(String mode) throws Exception {
    CisternDataSource pool = routing(List.of(toFirst), "poolMode=" + mode);
    awaitReadsOn(pool, first);
    try (Connection writer = hold(pool, 1).get(0)) {
      failure(() -> writer.setReadOnly(true));
      assertThat(number(writer, PORT)).isEqualTo(primary.port());
    }
    try (Connection reader = pool.getConnection()) {
      reader.setAutoCommit(false);
      reader.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      reader.setReadOnly(true);
      assertThat(number(reader, PORT)).isEqualTo(first.port());
      assertThat(string(reader, "show transaction_isolation")).isEqualTo("repeatable read");
      failure(() -> reader.setReadOnly(false));
      toFirst.cut();
      failure(() -> number(reader, PORT));
      failure(() -> number(reader, PORT));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aHandleThatStopsBeingReadOnlyCanWrite(String mode) throws Exception {
    CisternDataSource pool = routing(List.of(toFirst), "poolMode=" + mode);
    awaitReadsOn(pool, first);
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      assertThat(number(connection, PORT)).isEqualTo(first.port());
      connection.setReadOnly(false);
      assertThat(number(connection, "insert into writes values (1) returning id")).isEqualTo(1);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aSerializableReadGoesToThePrimarySinceAStandbyRefusesIt(String mode) throws Exception {
    CisternDataSource pool = routing(List.of(toFirst), "poolMode=" + mode);
    awaitReadsOn(pool, first);
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      connection.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      assertThat(number(connection, PORT)).isEqualTo(primary.port());
    }
    assertThat(read(pool, PORT)).isEqualTo(first.port());
  }

  @Test
  void aWriteOnAReplicaFailsAndPurgesNothing() throws Exception {
    CisternDataSource pool = routing(List.of(toFirst));
    awaitReadsOn(pool, first);
    assertThat(
            failure(() -> read(pool, "insert into writes values (1) returning id")).getSQLState())
        .isEqualTo("25006");
    assertThat(read(pool, PORT)).isEqualTo(first.port());
    assertThat(figure(pool, Figure.CLOSED)).isZero();
  }

  @Test
  void eachReplicaHasItsOwnCapAndKeepsTheCallersIdentity() throws Exception {
    CisternDataSource pool = routing(List.of(toFirst), "maxPoolSize=2", "poolMode=transaction");
    awaitReadsOn(pool, first);
    hold(pool, 2);
    try (Connection reader = pool.getConnection("reader", "secret")) {
      reader.setReadOnly(true);
      assertThat(string(reader, "select session_user || inet_server_port()"))
          .isEqualTo("reader" + first.port());
    }
    try (Load load = new Load(6, () -> read(pool, PORT + " from pg_sleep(0.005)"))) {
      load.awaitSuccesses(50);
      assertThat(load.failures()).isEmpty();
    }
    assertThat(toFirst.peak()).isLessThanOrEqualTo(2);
  }

  @Test
  void readsLeaveDeadReplicasAndComeBack() {
    CisternDataSource pool = routing(List.of(toFirst, toSecond));
    awaitReadsOn(pool, first);
    toFirst.refuse();
    toFirst.cut();
    eventually(() -> assertThat(readers(pool)).containsOnly(second.port()));
    toSecond.refuse();
    toSecond.cut();
    eventually(() -> assertThat(readers(pool)).containsOnly(primary.port()));
    assertThat(pool.control().isReady()).isTrue();
    toFirst.heal();
    eventually(() -> assertThat(readers(pool)).containsOnly(first.port()));
  }

  @Test
  void theReadThatFindsAReplicaDeadDoesNotWaitOutItsOutage() throws Exception {
    CisternDataSource pool =
        routing(
            List.of(toFirst),
            "minIdle=0",
            "validateAfterIdle=0",
            "breakerDelay=10m",
            "connectionTimeout=10m");
    awaitReadsOn(pool, first);
    toFirst.refuse();
    toFirst.cut();
    assertThat(result(inBackground(() -> read(pool, PORT)))).isEqualTo(primary.port());
  }

  @Test
  void aReplicaThatIsSilentFromTheStartCostsNoRead() throws Exception {
    toFirst.silence();
    assertThat(readers(routing(List.of(toFirst), "connectionTimeout=6s")))
        .containsOnly(primary.port());
  }

  @Test
  void aLaggingReplicaIsLeftUntilItCatchesUp() {
    CisternDataSource pool = routing(List.of(toFirst), "replicaMaxLag=500ms");
    awaitReadsOn(pool, first);
    first.execute(DB, "select pg_wal_replay_pause()");
    try {
      primary.execute(DB, "insert into writes values (2)");
      awaitReadsOn(pool, primary);
    } finally {
      first.execute(DB, "select pg_wal_replay_resume()");
    }
    awaitReadsOn(pool, first);
  }

  @Test
  void aReplicaThatNoLongerReceivesIsLaggingToo() {
    CisternDataSource pool = routing(List.of(toFirst), "replicaMaxLag=500ms");
    awaitReadsOn(pool, first);
    String source = first.string(DB, "show primary_conninfo");
    first.set("primary_conninfo", "");
    try {
      eventually(
          () -> assertThat(first.number(DB, "select count(*) from pg_stat_wal_receiver")).isZero());
      primary.execute(DB, "insert into writes values (3)");
      awaitReadsOn(pool, primary);
    } finally {
      first.set("primary_conninfo", source);
    }
    awaitReadsOn(pool, first);
  }

  @Test
  void aReplicaOfAQuietPrimaryIsNotLagging() throws Exception {
    primary.execute(DB, "insert into writes values (4)");
    primary.awaitReplayOn(first);
    letPass(700);
    awaitReadsOn(routing(List.of(toFirst), "replicaMaxLag=500ms"), first);
  }

  @Tag("full")
  @Test
  void whereTheHostWithholdsTheLagOnlyALimitThatWasSetKeepsReadsOffAReplica() throws Exception {
    String database = Host.createDatabase(primary);
    primary.awaitReplayOn(first);
    CisternBuilder hosted =
        builder("replicaUrl=" + toFirst.url(database))
            .url(primary.url(database))
            .user("reader")
            .password("secret");
    try (CapturedLog log = new CapturedLog()) {
      CisternDataSource byDefault = closeLater(hosted.build());
      eventually(() -> assertThat(read(byDefault, "show port")).isEqualTo(first.port()));
      assertThat(ask(byDefault, "show port")).isEqualTo(Integer.toString(primary.port()));
      assertThat(log.text()).containsOnlyOnce("It gets work all the same");

      CisternDataSource limited =
          closeLater(hosted.poolName(unique("limited")).set("replicaMaxLag", "1h").build());
      eventually(
          () -> {
            assertThat(read(limited, "show port")).isEqualTo(primary.port());
            assertThat(log.text()).contains("It gets no work");
          });
      assertThat(read(limited, "show port")).isEqualTo(primary.port());
    }
  }

  private CisternDataSource routing(List<Relay> replicas, String... settings) {
    String urls =
        replicas.stream().map(replica -> replica.url(DB)).collect(Collectors.joining(" "));
    CisternBuilder builder = builder(settings).url(primary.url(DB)).set("replicaUrl", urls);
    // The first WAL record after a quiet spell can look like lag, which only lag tests allow for.
    if (Stream.of(settings).noneMatch(setting -> setting.startsWith("replicaMaxLag"))) {
      builder.replicaMaxLag(Duration.ZERO);
    }
    return closeLater(builder.build());
  }

  private static void awaitReadsOn(CisternDataSource pool, Postgres server) {
    eventually(() -> assertThat(read(pool, PORT)).isEqualTo(server.port()));
  }

  private static List<Integer> readers(CisternDataSource pool) throws SQLException {
    List<Integer> ports = new ArrayList<>();
    for (int i = 0; i < 10; i++) {
      ports.add(read(pool, PORT));
    }
    return ports;
  }

  private static int read(CisternDataSource pool, String query) throws SQLException {
    try (Connection connection = pool.getConnection()) {
      connection.setReadOnly(true);
      return (int) number(connection, query);
    }
  }
}
