package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

class TransactionModeTest extends PoolFixture {
  private static final String INSERT = "insert into serials default values returning id";

  @BeforeEach
  void createSerials() {
    admin("create table serials(id serial)");
  }

  private CisternDataSource sharing(int connections) {
    return pool("poolMode=transaction", "maxPoolSize=" + connections, "minIdle=0");
  }

  @Test
  void aThousandOpenHandlesWorkOnTenConnections() throws Exception {
    CisternDataSource pool = sharing(10);
    List<Connection> handles = new ArrayList<>();
    for (int i = 0; i < 1000; i++) {
      handles.add(closeLater(pool.getConnection()));
    }
    assertThat(figure(pool, Figure.BORROWS)).isZero();
    AtomicInteger next = new AtomicInteger();
    Callable<Void> work =
        () -> {
          for (int i; (i = next.getAndIncrement()) < handles.size(); ) {
            Connection handle = handles.get(i);
            handle.setAutoCommit(i % 2 == 0);
            execute(handle, "insert into t values (" + i + ")");
            handle.setAutoCommit(true);
          }
          return null;
        };
    for (Future<Void> worker : Stream.generate(() -> inBackground(work)).limit(32).toList()) {
      result(worker);
    }
    assertThat(stored()).hasSize(1000);
    assertThat(relay.peak()).isLessThanOrEqualTo(10);
    assertThat(pool.statistics().physicalInUse()).isZero();
    assertThat(figure(pool, Figure.PINS)).isZero();
  }

  /** Opens something, and returns what ends it. */
  interface Opening {
    AutoCloseable on(Connection connection) throws SQLException;
  }

  static Stream<Named<Opening>> thingsThatKeepTheLease() {
    return Stream.of(
        named("a statement", c -> c.prepareStatement("select 1")),
        named("metadata rows", c -> c.getMetaData().getSchemas()),
        named("an array's rows", c -> c.createArrayOf("int4", new Object[] {1}).getResultSet()),
        named(
            "a large object",
            c -> {
              try (Statement statement = c.createStatement();
                  ResultSet rows = statement.executeQuery("select lo_create(0)")) {
                rows.next();
                return rows.getBlob(1)::free;
              }
            }),
        named(
            "a statement that closes with its rows",
            c -> {
              Statement statement = c.createStatement();
              statement.closeOnCompletion();
              return statement.executeQuery("select 1");
            }),
        named(
            "a transaction",
            c -> {
              c.setAutoCommit(false);
              execute(c, "select 1");
              return c::commit;
            }),
        named(
            "a savepoint",
            c -> {
              c.setAutoCommit(false);
              c.rollback(c.setSavepoint());
              return c::rollback;
            }),
        named(
            "a failed transaction begun in SQL",
            c -> {
              failure(() -> execute(c, "begin", "select 1/0"));
              return () -> execute(c, "rollback");
            }));
  }

  @ParameterizedTest
  @MethodSource("thingsThatKeepTheLease")
  void theLeaseLastsExactlyAsLongAsSomethingIsOpen(Opening opening) throws Exception {
    CisternDataSource pool = sharing(1);
    AutoCloseable open = opening.on(closeLater(pool.getConnection()));
    assertThat(pool.statistics().physicalInUse()).isEqualTo(1);
    open.close();
    assertThat(pool.statistics().physicalInUse()).isZero();
  }

  @Test
  void jdbcSettingsFollowTheirHandleAndReachNoOther() throws Exception {
    CisternDataSource pool = sharing(1);
    Connection special = closeLater(pool.getConnection());
    special.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
    special.setReadOnly(true);
    special.setSchema("other");
    special.setClientInfo("ApplicationName", "special");
    special.setAutoCommit(false);
    String query =
        "select concat_ws(' ', current_schema, current_setting('transaction_isolation'), current_setting('transaction_read_only'), current_setting('application_name'))";
    for (int i = 0; i < 3; i++) {
      assertThat(string(special, query)).isEqualTo("other serializable on special");
      special.commit();
      assertThat(ask(pool, query)).isEqualTo("public read committed off " + pool.control().name());
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          set work_mem = '7MB'                     | show work_mem                  | 7MB
          create temp table mine as select 7       | table mine                     | 7
          select pg_advisory_lock(7)               | select pg_advisory_unlock(7)   | t
          listen news                              | select pg_listening_channels() | news
          prepare mine as select 7                 | execute mine                   | 7
          declare c cursor with hold for select 7  | fetch c                        | 7
          """)
  void sessionStatePinsTheHandleUntilItCloses(String change, String query, String expected)
      throws Exception {
    CisternDataSource pool = sharing(2);
    try (Connection handle = pool.getConnection()) {
      execute(handle, change);
      assertThat(pid(pool)).isNotEqualTo(pid(handle));
      assertThat(string(handle, query)).isEqualTo(expected);
      assertThat(pool.statistics().physicalInUse()).isEqualTo(1);
    }
    assertThat(pool.statistics().physicalInUse()).isZero();
    assertThat(figure(pool, Figure.PINS)).isEqualTo(1);
    assertThat(figure(pool, Figure.PINS_BY_SESSION_STATE)).isEqualTo(1);
  }

  @Test
  void unwrappingPinsTheHandle() throws Exception {
    CisternDataSource pool = sharing(2);
    Connection handle = closeLater(pool.getConnection());
    long pid = handle.unwrap(PGConnection.class).getBackendPID();
    assertThat(pid(handle)).isEqualTo(pid).isNotEqualTo(pid(pool));
    assertThat(figure(pool, Figure.PINS_BY_UNWRAP)).isEqualTo(1);
  }

  @Test
  void aPinnedHandleThatLosesItsConnectionNeverCarriesOnWithAnother() throws Exception {
    Connection handle = closeLater(sharing(2).getConnection());
    execute(handle, "select pg_advisory_lock(7)");
    POSTGRES.terminateBackend(pid(handle));
    failure(() -> pid(handle));
    failure(() -> pid(handle));
  }

  @Test
  void aBorrowThatTimesOutFailsTheStatementAndLeavesTheHandleUsable() throws Exception {
    CisternDataSource pool =
        pool(
            "poolMode=transaction",
            "maxPoolSize=1",
            "connectionTimeout=500ms",
            "validateAfterIdle=10m");
    awaitFigure(pool, Figure.PHYSICAL_IDLE, 1);
    List<Connection> held = hold(pool, 1);
    Connection handle = closeLater(pool.getConnection());
    assertThat((Throwable) failure(() -> pid(handle)))
        .isInstanceOf(SQLTransientConnectionException.class);
    closeAll(held);
    eventually(() -> assertThat(pid(handle)).isPositive());
  }

  @ParameterizedTest
  @ValueSource(strings = {"select lastval()", "select currval('serials_id_seq')"})
  void aSequenceValueIsTheHandlesOwnOrAnError(String read) throws Exception {
    CisternDataSource pool = sharing(1);
    try (Connection handle = pool.getConnection()) {
      string(handle, INSERT);
      ask(pool, INSERT);
      assertThat(failure(() -> string(handle, read)).getMessage()).containsIgnoringCase("currval");
    }

    pool.control().resize(2);
    try (Connection handle = pool.getConnection()) {
      String own = string(handle, INSERT);
      ask(pool, INSERT);
      assertThat(string(handle, read)).as("writers are pinned from now on").isEqualTo(own);
    }
    assertThat(figure(pool, Figure.PINS_BY_SEQUENCE)).isPositive();
  }

  @Test
  void anUnrelatedWriteDoesNotMakeAnotherHandlesValueReadable() throws Exception {
    CisternDataSource pool = sharing(1);
    Connection handle = closeLater(pool.getConnection());
    string(handle, INSERT);
    ask(pool, INSERT);
    handle.setAutoCommit(false);
    execute(handle, "update t set id = id");
    failure(() -> string(handle, "select currval('serials_id_seq')"));
  }

  @Test
  void anInsertThatReadsCurrvalWorks() throws Exception {
    Connection handle = closeLater(sharing(1).getConnection());
    execute(handle, INSERT);
    execute(handle, "insert into t values (currval('serials_id_seq'))");
    assertThat(stored()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSequenceValueCanBeReadWithinItsTransactionOrWhileNobodyCameBetween(boolean autoCommit)
      throws Exception {
    CisternDataSource pool = sharing(1);
    ask(pool, INSERT);
    Connection handle = closeLater(pool.getConnection());
    handle.setAutoCommit(autoCommit);
    for (int i = 0; i < 3; i++) {
      assertThat(string(handle, INSERT)).isEqualTo(string(handle, "select lastval()"));
    }
  }
}
