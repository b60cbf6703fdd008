package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;
import static org.junit.jupiter.api.Named.named;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.reflect.Method;
import java.sql.Array;
import java.sql.Blob;
import java.sql.CallableStatement;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.postgresql.PGConnection;

/** A handle, and everything reached from it. */
class HandleTest extends PoolFixture {
  /** What JDBC allows on a closed object. */
  private static final Set<String> ALLOWED_WHEN_CLOSED =
      Set.of(
          "close",
          "isClosed",
          "isValid",
          "abort",
          "free",
          "beginRequest",
          "endRequest",
          "isWrapperFor");

  record Reached(Class<?> type, SqlWork<Object> from) {}

  static Stream<Named<Reached>> objects() {
    return Stream.of(
        reached("connection", Connection.class, c -> c),
        reached("statement", Statement.class, Connection::createStatement),
        reached("prepared", PreparedStatement.class, c -> c.prepareStatement("select ?")),
        reached("callable", CallableStatement.class, c -> c.prepareCall("{? = call now()}")),
        reached("rows", ResultSet.class, c -> row(c, "select 1")),
        reached("metadata rows", ResultSet.class, c -> c.getMetaData().getSchemas()),
        reached("blob", Blob.class, c -> row(c, "select lo_from_bytea(0, 'abc')").getBlob(1)),
        reached("clob", Clob.class, c -> row(c, "select lo_from_bytea(0, 'abc')").getClob(1)));
  }

  @ParameterizedTest
  @MethodSource("objects")
  void afterCloseEveryMethodThrowsAndNothingReachesTheDatabase(Reached reached) throws Exception {
    for (String mode : List.of("poolMode=session", "poolMode=transaction")) {
      CisternDataSource pool = pool("maxPoolSize=1", mode);
      Connection handle = hold(pool, 1).get(0);
      Object stale = reached.from().run(handle);
      handle.close();
      Connection next = hold(pool, 1).get(0);
      long before = relay.roundTrips();

      List<String> alive = new ArrayList<>();
      for (Method method : reached.type().getMethods()) {
        Throwable thrown = catchThrowable(() -> method.invoke(stale, arguments(method)));
        boolean mustThrow =
            method.getExceptionTypes().length > 0
                && !method.isDefault()
                && !ALLOWED_WHEN_CLOSED.contains(method.getName());
        if (mustThrow && (thrown == null || !(thrown.getCause() instanceof SQLException))) {
          alive.add(method.getName());
        }
      }
      assertThat(alive).as(mode).isEmpty();
      assertThat(relay.roundTrips()).isEqualTo(before);
      assertThat(stale.toString()).isNotNull();
      next.commit();
    }
  }

  static Stream<Named<SqlWork<ResultSet>>> resultSets() {
    return Stream.of(
        named("query", c -> row(c, "select 1")),
        named("prepared", c -> c.prepareStatement("select 1").executeQuery()),
        named("metadata", c -> c.getMetaData().getTables(null, null, "t", null)),
        named("array", c -> row(c, "select array[1]").getArray(1).getResultSet()),
        named(
            "typed array", c -> row(c, "select array[1]").getObject(1, Array.class).getResultSet()),
        named("new array", c -> c.createArrayOf("int4", new Object[] {1}).getResultSet()),
        named(
            "cursor",
            c -> {
              execute(c, "declare mine cursor for select 1");
              return (ResultSet) row(c, "select 'mine'::refcursor").getObject(1);
            }),
        named(
            "generated keys",
            c -> {
              Statement statement = c.createStatement();
              statement.execute("insert into t values (1)", Statement.RETURN_GENERATED_KEYS);
              return statement.getGeneratedKeys();
            }),
        named(
            "out parameter",
            c -> {
              CallableStatement call = c.prepareCall("{? = call string_to_array('a,b', ',')}");
              call.registerOutParameter(1, Types.ARRAY);
              call.execute();
              return call.getArray(1).getResultSet();
            }));
  }

  @ParameterizedTest
  @MethodSource("resultSets")
  void noResultSetLeadsToThePhysicalConnection(SqlWork<ResultSet> source) throws Exception {
    Connection handle = hold(pool(), 1).get(0);
    ResultSet rows = source.run(handle);
    Statement statement = rows.getStatement();
    // JDBC allows no statement for rows that none produced.
    assertThat(statement == null ? handle : statement.getConnection()).isSameAs(handle);
    handle.close();
    assertThat(rows.isClosed()).isTrue();
  }

  @Test
  void onlyUnwrappingToADriverTypeGivesTheDriversObject() throws Exception {
    Connection handle = hold(pool(), 1).get(0);
    Statement statement = handle.createStatement();
    ResultSet rows = statement.executeQuery("select 1");
    assertThat(handle.unwrap(Connection.class)).isSameAs(handle);
    assertThat(statement.unwrap(Statement.class)).isSameAs(statement);
    assertThat(rows.unwrap(ResultSet.class)).isSameAs(rows);
    assertThat(rows.getStatement()).isSameAs(statement);
    assertThat(handle.getMetaData().getConnection()).isSameAs(handle);
    assertThat(handle.isWrapperFor(PGConnection.class)).isTrue();
    assertThat(handle.unwrap(PGConnection.class).getBackendPID()).isEqualTo(pid(handle));
    assertThat(handle.isWrapperFor(String.class)).isFalse();
    failure(() -> handle.unwrap(String.class));
  }

  @Test
  void closingAgainWhileAnotherBorrowerHasTheConnectionDoesNothing() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    Connection first = pool.getConnection();
    Statement stale = first.createStatement();
    first.close();
    first.close();
    Connection second = hold(pool, 1).get(0);
    execute(second, "insert into t values (1)");
    first.close();
    first.abort(Runnable::run);
    stale.close();
    assertThat(first.isValid(1)).isFalse();
    assertThat(pool.statistics().physicalInUse()).isEqualTo(1);
    assertThat(pool.statistics().physicalIdle()).isZero();
    second.commit();
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void threadsThatCloseOneHandleTogetherReturnItOnce() throws Exception {
    AtomicInteger releases = new AtomicInteger();
    PoolListener listener =
        new PoolListener() {
          @Override
          public void onRelease(long connectionId) {
            releases.incrementAndGet();
          }
        };
    CisternDataSource pool = closeLater(builder("maxPoolSize=1").listener(listener).build());
    for (int i = 0; i < 200; i++) {
      Connection handle = hold(pool, 1).get(0);
      CyclicBarrier together = new CyclicBarrier(2);
      Callable<Void> close =
          () -> {
            together.await();
            handle.close();
            return null;
          };
      Future<Void> other = inBackground(close);
      close.call();
      result(other);
    }
    assertThat(releases).hasValue(200);
    assertThat(pool.statistics().physicalIdle()).isEqualTo(1);
  }

  @Test
  void aStreamOfALargeObjectIsDeadAfterClose() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    String query = "select " + ask(pool, "select lo_from_bytea(0, 'abc')") + "::oid";
    Connection first = hold(pool, 1).get(0);
    InputStream in = row(first, query).getBlob(1).getBinaryStream();
    OutputStream out = row(first, query).getBlob(1).setBinaryStream(1);
    first.close();
    Connection second = hold(pool, 1).get(0);
    long before = relay.roundTrips();
    assertThatThrownBy(in::read).isInstanceOf(IOException.class);
    assertThatThrownBy(() -> out.write(new byte[100_000])).isInstanceOf(IOException.class);
    in.close();
    out.close();
    assertThat(relay.roundTrips()).isEqualTo(before);
    second.commit();
  }

  @Test
  void wrappedArraysAndLargeObjectsWorkAsParameters() throws Exception {
    Connection handle = hold(pool(), 1).get(0);
    PreparedStatement statement =
        handle.prepareStatement("select ?::int[] || ?::int[] || length(lo_get(?))");
    statement.setArray(1, handle.createArrayOf("int4", new Object[] {1}));
    statement.setObject(2, row(handle, "select array[2]").getArray(1));
    statement.setBlob(3, row(handle, "select lo_from_bytea(0, 'abc')").getBlob(1));
    ResultSet rows = statement.executeQuery();
    rows.next();
    assertThat(rows.getString(1)).isEqualTo("{1,2,3}");
  }

  @Test
  void statementsAndResultsCloseAsJdbcSays() throws Exception {
    Connection handle = closeLater(pool().getConnection());
    Statement statement = handle.createStatement();
    ResultSet first = statement.executeQuery("select 1");
    ResultSet second = statement.executeQuery("select 2");
    assertThat(first.isClosed()).isTrue();
    statement.closeOnCompletion();
    second.close();
    assertThat(statement.isClosed()).isTrue();
    assertThat(handle.createStatement().getResultSet()).isNull();
    failure(handle::commit);
    failure(handle::rollback);
    failure(handle::setSavepoint);
    failure(() -> handle.isValid(-1));
    failure(() -> handle.abort(null));
    failure(() -> handle.setTransactionIsolation(77));
    assertThat(handle.isValid(0)).isTrue();
  }

  @Test
  void abortEndsTheConnectionAndFreesItsPlace() throws Exception {
    CisternDataSource pool = pool("maxPoolSize=1");
    Connection handle = hold(pool, 1).get(0);
    long pid = pid(handle);
    execute(handle, "insert into t values (1)");
    handle.abort(Runnable::run);
    assertThat(handle.isClosed()).isTrue();
    assertThat(pid(pool)).isNotEqualTo(pid);
    assertThat(stored()).isEmpty();
  }

  private static Named<Reached> reached(String name, Class<?> type, SqlWork<Object> from) {
    return named(name, new Reached(type, from));
  }

  private static ResultSet row(Connection connection, String query) throws SQLException {
    ResultSet rows = connection.createStatement().executeQuery(query);
    rows.next();
    return rows;
  }

  private static Object[] arguments(Method method) {
    Map<Class<?>, Object> samples =
        Map.of(
            int.class,
            1,
            long.class,
            1L,
            short.class,
            (short) 1,
            byte.class,
            (byte) 1,
            float.class,
            1f,
            double.class,
            1d,
            boolean.class,
            true,
            String.class,
            "select 1",
            Class.class,
            PGConnection.class,
            Executor.class,
            (Executor) Runnable::run);
    return Stream.of(method.getParameterTypes()).map(samples::get).toArray();
  }
}
