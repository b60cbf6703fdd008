package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Named.named;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Array;
import java.sql.Blob;
import java.sql.CallableStatement;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.DriverManager;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every method of everything that a handle gives out has the bare driver's outcome, before and
 * after the connection's close, except for the listed {@link Difference differences}.
 */
@Tag("full")
class EveryMethodTest extends RoleFixture {
  private static final String LARGE_OBJECT = "select 4660::oid";

  private interface Maker {
    Object make(Connection connection) throws Exception;
  }

  /** A live object needs its session; the driver holds the others in memory. */
  record Subject(Class<?> type, boolean live, Maker maker) {}

  static Stream<Named<Subject>> subjects() {
    return Stream.of(
        live("connection", Connection.class, c -> c),
        live("connection in a transaction", Connection.class, c -> begin(c, "select 1")),
        live("statement", Statement.class, c -> firstRow(c, "select 1").getStatement()),
        live("prepared statement", PreparedStatement.class, EveryMethodTest::prepared),
        live("callable statement", CallableStatement.class, EveryMethodTest::called),
        live("rows", ResultSet.class, c -> firstRow(c, "select 1 as id")),
        live("updatable rows", ResultSet.class, EveryMethodTest::updatable),
        live("blob", Blob.class, c -> largeObject(c).getBlob(1)),
        live("clob", Clob.class, c -> largeObject(c).getClob(1)),
        live("blob input", InputStream.class, c -> largeObject(c).getBlob(1).getBinaryStream()),
        live("blob output", OutputStream.class, c -> largeObject(c).getBlob(1).setBinaryStream(1)),
        live("clob reader", Reader.class, c -> largeObject(c).getClob(1).getCharacterStream()),
        inMemory("database metadata", DatabaseMetaData.class, Connection::getMetaData),
        inMemory("columns", ResultSetMetaData.class, c -> firstRow(c, "table t").getMetaData()),
        inMemory("parameters", ParameterMetaData.class, c -> prepared(c).getParameterMetaData()),
        inMemory("array", Array.class, c -> firstRow(c, "select array[1, 2]").getArray(1)),
        inMemory("new array", Array.class, c -> c.createArrayOf("int4", new Object[] {1, 2})),
        inMemory("xml", SQLXML.class, c -> firstRow(c, "select '<a/>'::xml").getSQLXML(1)),
        inMemory("new xml", SQLXML.class, Connection::createSQLXML),
        inMemory("xml writer", Writer.class, c -> c.createSQLXML().setCharacterStream()),
        inMemory("xml output", OutputStream.class, c -> c.createSQLXML().setBinaryStream()),
        inMemory(
            "bytes", InputStream.class, c -> firstRow(c, "select 'abc'::bytea").getBinaryStream(1)),
        inMemory("text", Reader.class, c -> firstRow(c, "select 'abc'").getCharacterStream(1)));
  }

  @ParameterizedTest
  @MethodSource("subjects")
  void everyMethodHasTheBareDriversOutcome(Subject subject) throws Exception {
    admin(
        "insert into t values (1)",
        "select lo_unlink(oid) from pg_largeobject_metadata",
        "select lo_from_bytea(4660, 'abcdef')",
        "grant all on large object 4660 to public");
    String url = relay.url(DATABASE) + "?ApplicationName=same";
    Callable<Connection> driver = () -> DriverManager.getConnection(url, ROLE, PASSWORD);
    List<Method> methods = JdbcCalls.methodsOf(subject.type());
    List<String> unlisted = new ArrayList<>();
    for (boolean closed : List.of(false, true)) {
      List<String> bare = outcomes(subject, closed, driver, () -> null);
      for (String mode : List.of("session", "transaction")) {
        List<String> pooled;
        try (CisternDataSource pool =
            ordinaryPool("url=" + url, "maxPoolSize=1", "poolMode=" + mode)) {
          pooled = outcomes(subject, closed, pool::getConnection, () -> hold(pool, 1).get(0));
        }
        for (int i = 0; i < methods.size(); i++) {
          var call =
              new Difference.Call(
                  subject.type(),
                  subject.live(),
                  methods.get(i).getName(),
                  closed,
                  bare.get(i),
                  pooled.get(i));
          if (!call.bare().equals(call.pooled())
              && Difference.ALLOWED.stream().noneMatch(allowed -> allowed.covers().test(call))) {
            unlisted.add(
                "%s, %s, %s/%d: the driver %s, the pool %s"
                    .formatted(
                        mode,
                        closed ? "closed" : "open",
                        call.method(),
                        methods.get(i).getParameterCount(),
                        call.bare(),
                        call.pooled()));
          }
        }
      }
    }
    assertThat(unlisted).isEmpty();
  }

  @Test
  void theAllowedDifferencesAreThoseThatTheManualLists() throws IOException {
    List<String> rows =
        Files.readAllLines(Path.of("..", "docs", "contracts.md")).stream()
            .dropWhile(line -> !line.startsWith("## JDBC"))
            .dropWhile(line -> !line.startsWith("| ---"))
            .skip(1)
            .takeWhile(line -> line.startsWith("|"))
            .toList();
    assertThat(Difference.ALLOWED.stream().map(Difference::row))
        .doesNotHaveDuplicates()
        .containsExactlyInAnyOrderElementsOf(rows);
  }

  /** Each method gets an object of its own, and a connection too if that is the object. */
  private List<String> outcomes(
      Subject subject, boolean closed, Callable<Connection> source, Callable<Connection> next)
      throws Exception {
    List<Method> methods = JdbcCalls.methodsOf(subject.type());
    List<List<Method>> batches =
        subject.type() == Connection.class
            ? methods.stream().map(List::of).toList()
            : List.of(methods);
    List<String> outcomes = new ArrayList<>();
    List<Object> stale = new ArrayList<>();
    for (List<Method> batch : batches) {
      try (Connection connection = source.call()) {
        for (Method method : batch) {
          Object target = subject.maker().make(connection);
          if (closed) {
            stale.add(target);
          } else {
            outcomes.add(JdbcCalls.outcome(subject.type(), target, method));
            if (batch.size() > 1 && !connection.getAutoCommit()) {
              connection.rollback();
            }
          }
        }
      }
    }
    if (closed) {
      try (Connection unused = next.call()) {
        long before = relay.roundTrips();
        for (int i = 0; i < methods.size(); i++) {
          outcomes.add(JdbcCalls.outcome(subject.type(), stale.get(i), methods.get(i)));
          assertThat(relay.roundTrips()).as("after close, %s", methods.get(i)).isEqualTo(before);
        }
      }
    }
    return outcomes;
  }

  private static Named<Subject> live(String name, Class<?> type, Maker maker) {
    return named(name, new Subject(type, true, maker));
  }

  private static Named<Subject> inMemory(String name, Class<?> type, Maker maker) {
    return named(name, new Subject(type, false, maker));
  }

  private static Connection begin(Connection connection, String... sql) throws SQLException {
    connection.setAutoCommit(false);
    execute(connection, sql);
    return connection;
  }

  private static ResultSet largeObject(Connection connection) throws SQLException {
    return firstRow(begin(connection), LARGE_OBJECT);
  }

  private static PreparedStatement prepared(Connection connection) throws SQLException {
    PreparedStatement statement = connection.prepareStatement("select ?::int as id");
    statement.setInt(1, 1);
    return statement;
  }

  private static CallableStatement called(Connection connection) throws SQLException {
    CallableStatement call = connection.prepareCall("{? = call abs(-1)}");
    call.registerOutParameter(1, Types.INTEGER);
    call.execute();
    return call;
  }

  private static ResultSet updatable(Connection connection) throws SQLException {
    ResultSet rows =
        begin(connection)
            .createStatement(ResultSet.TYPE_SCROLL_INSENSITIVE, ResultSet.CONCUR_UPDATABLE)
            .executeQuery("select id from t");
    assertThat(rows.next()).isTrue();
    return rows;
  }
}
