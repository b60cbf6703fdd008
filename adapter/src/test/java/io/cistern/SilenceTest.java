package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.PgBouncer;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import java.lang.reflect.Field;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import jdk.net.ExtendedSocketOptions;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.core.PGStream;
import org.postgresql.core.QueryExecutorBase;
import org.postgresql.jdbc.PgConnection;

/** A call is ended when no answer can come, and only then. */
class SilenceTest extends PoolFixture {
  private static final String SOON = "silenceTimeout=200ms";
  private static final String ROLE = createRole("secret");

  private CisternDataSource ordinary(String... settings) {
    return closeLater(builder(settings).user(ROLE).password("secret").build());
  }

  private static Future<SQLException> failing(Connection connection, Use call) {
    return inBackground(() -> failure(() -> call.on(connection)));
  }

  private static Future<SQLException> failingQuery(Connection connection) {
    return failing(connection, own -> execute(own, "select 1"));
  }

  /** Each check of a pool without a spare connection is a socket at the relay. */
  private void awaitKnocks(int count) {
    int before = relay.accepted();
    eventually(() -> assertThat(relay.accepted()).isGreaterThanOrEqualTo(before + count));
  }

  private void awaitQuestions(int count) {
    long before = relay.roundTrips();
    eventually(() -> assertThat(relay.roundTrips()).isGreaterThanOrEqualTo(before + count));
  }

  private Connection locker() throws SQLException {
    Connection locker = closeLater(POSTGRES.connect(DATABASE));
    locker.setAutoCommit(false);
    execute(locker, "lock table t");
    return locker;
  }

  @Test
  void callsEndWhenEveryConnectionIsStuckAtOnceAndThePoolHeals() throws Exception {
    CisternDataSource pool = ordinary(SOON, "maxPoolSize=3");
    List<Connection> held = hold(pool, 3);
    execute(held.get(2), "insert into t values (1)");
    relay.silence();

    Future<SQLException> query = failingQuery(held.get(0));
    Future<SQLException> rollback = failing(held.get(1), Connection::rollback);
    Future<SQLException> commit = failing(held.get(2), Connection::commit);

    assertThat(result(query).getSQLState()).isEqualTo("08006");
    assertThat(result(query).getMessage()).contains("cannot be reached", "silenceTimeout");
    assertThat(result(rollback).getSQLState()).isEqualTo("08006");
    assertThat(result(commit).getSQLState()).isEqualTo("08007");
    assertThat(result(commit).getMessage()).contains("outcome is unknown");
    awaitFigure(pool, Figure.SILENT_CALLS, 3);
    relay.forwardNew();
    eventually(() -> assertThat(ask(pool, "select 1")).isEqualTo("1"));
  }

  @Test
  void aCommitWhoseAnswerIsLostHasAnUnknownOutcome() throws Exception {
    CisternDataSource pool = ordinary(SOON);
    Connection connection = hold(pool, 1).get(0);
    execute(connection, "insert into t values (1)");
    relay.holdAfter("COMMIT");

    SQLException error = result(failing(connection, own -> own.setAutoCommit(true)));

    assertThat(error.getSQLState()).isEqualTo("08007");
    assertThat(error.getMessage()).contains("the answer was lost");
    assertThat(stored()).containsExactly("1");
    assertThat(connection.isClosed()).isTrue();
  }

  @Test
  void aStatementInAutocommitHasAnUnknownOutcomeToo() throws Exception {
    Connection connection = closeLater(ordinary(SOON).getConnection());
    relay.holdAfter("insert into");

    SQLException error =
        result(failing(connection, own -> execute(own, "insert into t values (1)")));

    assertThat(error.getSQLState()).isEqualTo("08007");
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void aSessionWhoseRequestWasLostGivesUpItsLocks() throws Exception {
    Connection connection = hold(ordinary(SOON), 1).get(0);
    execute(connection, "lock table t");
    relay.holdBefore("never arrives");

    SQLException error = result(failing(connection, own -> execute(own, "select 'never arrives'")));

    assertThat(error.getSQLState()).isEqualTo("08006");
    assertThat(result(inBackground(PoolFixture::stored))).isEmpty();
  }

  @Test
  void aCommitIsEndedOnAnUnwrappedConnectionAndUnderARoleOfInitSql() throws Exception {
    String group = createRole("unused");
    admin("grant " + group + " to " + ROLE);
    Connection connection =
        hold(ordinary("silenceTimeout=50ms", "initSql=set role " + group), 1).get(0);
    connection.unwrap(PGConnection.class);
    relay.holdAfter("COMMIT");

    assertThat(result(failing(connection, Connection::commit)).getSQLState()).isEqualTo("08007");
  }

  @Test
  void aServerThatRefusesNewSocketsIsGivenLongerAsItMayBeDraining() throws Exception {
    Connection connection = hold(ordinary(SOON, "maxPoolSize=1"), 1).get(0);
    relay.silenceOld();
    relay.refuse();
    int before = relay.accepted();

    assertThat(result(failingQuery(connection)).getMessage()).contains("cannot be reached");
    assertThat(relay.accepted() - before).as("knocks").isGreaterThan(3);
  }

  @Test
  void aFetchEndsOnceItsBackendIsGone() throws Exception {
    CisternDataSource pool = ordinary(SOON, "minIdle=0");
    Connection connection = hold(pool, 1).get(0);
    long pid = pid(connection);
    Statement statement = connection.createStatement();
    statement.setFetchSize(1);
    ResultSet rows = statement.executeQuery("select generate_series(1, 3)");
    rows.next();
    relay.silenceOld();
    admin("select pg_terminate_backend(" + pid + ")");

    assertThat(result(failing(connection, own -> rows.next())).getMessage()).contains("is gone");
  }

  @Test
  @Tag("full")
  void aCallEndsOnceItsServerHasRestarted() throws Exception {
    Postgres server = closeLater(Postgres.start());
    server.createRole(ROLE, "secret");
    Relay way = closeLater(Relay.to(server));
    Connection connection =
        hold(ordinary(SOON, "minIdle=0", "url=" + way.url(server.createDatabase())), 1).get(0);
    way.silenceOld();
    server.restart();

    assertThat(result(failingQuery(connection)).getMessage()).contains("is gone");
  }

  @Test
  void theKernelsKeepaliveStartsAfterTheTimeout() throws Exception {
    Connection connection = closeLater(ordinary("silenceTimeout=7s").getConnection());
    Field stream = QueryExecutorBase.class.getDeclaredField("pgStream");
    stream.setAccessible(true);

    PGStream own = (PGStream) stream.get(connection.unwrap(PgConnection.class).getQueryExecutor());

    assertThat(own.getSocket().getOption(ExtendedSocketOptions.TCP_KEEPIDLE)).isEqualTo(7);
  }

  @Test
  void aFullPoolChecksOverItsOverflow() throws Exception {
    CisternDataSource pool = ordinary(SOON, "maxPoolSize=1", "maxOverflow=1");
    Connection connection = hold(pool, 1).get(0);
    relay.silenceOld();

    assertThat(result(failingQuery(connection)).getMessage()).contains("was lost");
  }

  @Test
  void theCheckComesBeforeAQueueThatNeverEmpties() throws Exception {
    CisternDataSource pool = ordinary(SOON, "maxPoolSize=2");
    Connection connection = hold(pool, 1).get(0);
    relay.holdBefore("never arrives");
    Future<SQLException> stuck = failing(connection, own -> execute(own, "select 'never arrives'"));
    List<Future<?>> crowd = new ArrayList<>();
    for (int i = 0; i < 40; i++) {
      crowd.add(
          inBackground(
              () -> {
                while (!stuck.isDone()) {
                  try (Connection own = pool.getConnection()) {
                    execute(own, stuck.isDone() ? "select 1" : "select pg_sleep(0.05)");
                  }
                }
                return null;
              }));
    }

    assertThat(result(stuck).getMessage()).contains("was lost");
    for (Future<?> borrower : crowd) {
      result(borrower);
    }
  }

  @Test
  void aLockWaitGoesOnAndTheChecksCountAsNoBorrows() throws Exception {
    CisternDataSource pool = ordinary(SOON, "maxPoolSize=2");
    Connection locker = locker();
    Future<String> waiting = inBackground(() -> ask(pool, "select count(*) from t"));
    awaitFigure(pool, Figure.PHYSICAL_OPEN, 2);
    awaitQuestions(6);
    locker.commit();

    assertThat(result(waiting)).isEqualTo("0");
    assertThat(figure(pool, Figure.BORROWS)).isEqualTo(1);
    assertThat(figure(pool, Figure.CLOSED)).isZero();
  }

  @Test
  void aFullPoolOfLockWaitsGoesOnAndLogsInNoMore() throws Exception {
    CisternDataSource pool = ordinary(SOON, "maxPoolSize=2");
    List<Connection> held = hold(pool, 2);
    Connection locker = locker();
    List<Future<Long>> waiting = new ArrayList<>();
    held.forEach(own -> waiting.add(inBackground(() -> number(own, "select count(*) from t"))));
    String logins = "select sessions from pg_stat_database where datname = current_database()";
    awaitKnocks(1);
    long before = number(locker, logins);
    awaitKnocks(4);
    execute(locker, "select pg_stat_clear_snapshot()");
    assertThat(number(locker, logins)).isEqualTo(before);
    locker.commit();

    for (Future<Long> count : waiting) {
      assertThat(result(count)).isZero();
    }
  }

  @Test
  @Tag("full")
  void aSlowQueryGoesOnWhileNewConnectionsHangAndAnotherIsAnswered() throws Exception {
    CisternDataSource pool = ordinary("silenceTimeout=400ms", "maxPoolSize=2");
    List<Connection> held = hold(pool, 2);
    Connection locker = locker();
    relay.stallConnects();
    Future<Long> waiting = inBackground(() -> number(held.get(0), "select count(*) from t"));
    int before = relay.accepted();
    eventually(
        () -> {
          execute(held.get(1), "select 1");
          assertThat(relay.accepted() >= before + 3 || waiting.isDone()).isTrue();
        });
    locker.commit();

    assertThat(result(waiting)).isZero();
  }

  @Test
  void aWaitForNotificationsGoesOn() throws Exception {
    Connection connection = closeLater(ordinary(SOON).getConnection());
    execute(connection, "listen news");
    PGConnection driver = connection.unwrap(PGConnection.class);
    Future<Integer> heard = inBackground(() -> driver.getNotifications(0).length);
    letPass(1500);
    admin("notify news");

    assertThat(result(heard)).isEqualTo(1);
  }

  @Test
  void nothingIsCheckedWhenItIsOff() throws Exception {
    CisternDataSource pool = ordinary("silenceTimeout=off", "maxPoolSize=1");
    assertThat(ask(pool, "select 1 from pg_sleep(0.5)")).isEqualTo("1");
    assertThat(relay.accepted()).isEqualTo(1);
  }

  @Test
  @Tag("full")
  void aWaitForTheStandbyGoesOn() throws Exception {
    Postgres primary = closeLater(Postgres.start());
    String database = primary.createDatabase();
    primary.execute(database, "create table t(id int)");
    Relay way = closeLater(Relay.to(primary));
    CisternDataSource pool =
        closeLater(builder(SOON).url(way.url(database)).password(primary.password()).build());
    Postgres standby = closeLater(primary.startSynchronousStandby());
    standby.cutReplication();
    Future<String> commit = inBackground(() -> ask(pool, "insert into t values (1) returning id"));
    long before = way.roundTrips();
    eventually(() -> assertThat(way.roundTrips()).isGreaterThan(before + 8));
    assertThat(commit).isNotDone();
    standby.resumeReplication();

    assertThat(result(commit)).isEqualTo("1");
  }

  @Test
  @Tag("full")
  void aBackendThatASessionPoolerHasGivenToAnotherClientIsLeftAlone() throws Exception {
    PgBouncer bouncer =
        closeLater(
            PgBouncer.start(POSTGRES, PgBouncer.Mode.SESSION, Map.of(ROLE, "secret"), Map.of()));
    Relay far = closeLater(Relay.to(bouncer.port()));
    Relay way = closeLater(Relay.to(far.port()));
    CisternDataSource pool =
        ordinary(SOON, "url=" + way.url(DATABASE), "proxyMode=session", "minIdle=0");
    Connection dropped = closeLater(pool.getConnection());
    long backend = pid(dropped);
    way.silenceOld();
    far.cut();
    String last = "select query from pg_stat_activity where state = 'idle' and pid = " + backend;
    eventually(() -> assertThat(POSTGRES.strings(DATABASE, last)).containsExactly("DISCARD ALL"));
    Connection other =
        closeLater(DriverManager.getConnection(bouncer.url(DATABASE), ROLE, "secret"));
    other.setAutoCommit(false);
    assertThat(pid(other)).isEqualTo(backend);

    assertThat(result(failingQuery(dropped)).getMessage()).contains("was lost");
    letPass(300);

    assertThat(pid(other)).isEqualTo(backend);
  }

  private CisternDataSource behindPgBouncer(String serverConnections, Relay[] way) {
    PgBouncer bouncer =
        closeLater(
            PgBouncer.start(
                POSTGRES,
                PgBouncer.Mode.TRANSACTION,
                Map.of(ROLE, "secret"),
                Map.of("default_pool_size", serverConnections)));
    way[0] = closeLater(Relay.to(bouncer.port()));
    return closeLater(
        builder(SOON).url(way[0].url(DATABASE)).user(ROLE).password("secret").build());
  }

  @Test
  @Tag("full")
  void behindPgBouncerALockWaitGoesOnAndALostAnswerIsNoticed() throws Exception {
    Relay[] way = new Relay[1];
    CisternDataSource pool = behindPgBouncer("5", way);
    Connection locker = locker();
    Connection connection = closeLater(pool.getConnection());
    Future<String> waiting = inBackground(() -> string(connection, "select count(*) from t"));
    letPass(1500);
    locker.close();
    assertThat(result(waiting)).isEqualTo("0");

    way[0].holdAfter("insert into");
    SQLException error =
        result(failing(connection, own -> execute(own, "insert into t values (1)")));
    assertThat(error.getSQLState()).isEqualTo("08007");
  }

  @Test
  @Tag("full")
  void aCheckThatQueuesInPgBouncerEndsNothingUntilTheNetworkDies() throws Exception {
    Relay[] way = new Relay[1];
    CisternDataSource pool = behindPgBouncer("1", way);
    Connection connection = closeLater(pool.getConnection());
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 2);
    assertThat(string(connection, "select 1 from pg_sleep(3.5)")).isEqualTo("1");

    way[0].silence();
    assertThat(result(failingQuery(connection)).getMessage()).contains("cannot be reached");
  }
}
