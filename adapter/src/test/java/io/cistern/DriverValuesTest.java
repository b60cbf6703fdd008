package io.cistern;

import static io.cistern.testkit.Sql.string;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.io.Reader;
import java.sql.Array;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLXML;
import java.sql.Statement;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.PGResultSetMetaData;
import org.postgresql.geometric.PGpoint;
import org.postgresql.jdbc.PgArray;
import org.postgresql.jdbc.PgResultSetMetaData;
import org.postgresql.util.PGobject;

/** What the driver holds in memory works as on the bare driver, and leads to no session. */
class DriverValuesTest extends RoleFixture {
  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anArrayAndAnXmlValueOutliveTheirConnection(String mode) throws Exception {
    CisternDataSource pool = poolOfOne(mode);
    Array tags;
    Array made;
    SQLXML xml;
    try (Connection connection = pool.getConnection();
        ResultSet row = firstRow(connection, "select array[1,2] tags, '<a/>'::xml")) {
      tags = (Array) row.getObject(1);
      xml = row.getSQLXML(2);
      made = connection.createArrayOf("text", new String[] {"a"});
    }
    Connection next = hold(pool, 1).get(0);
    long before = relay.roundTrips();
    assertThat(tags).hasToString("{1,2}");
    assertThat((Object[]) tags.getArray()).containsExactly(1, 2);
    assertThat((Object[]) made.getArray()).containsExactly("a");
    assertThat(xml.getString()).isEqualTo("<a/>");
    assertThat(relay.roundTrips()).isEqualTo(before);

    PreparedStatement statement = next.prepareStatement("select cardinality(?)");
    statement.setArray(1, tags);
    ResultSet rows = statement.executeQuery();
    assertThat(rows.next()).isTrue();
    assertThat(rows.getInt(1)).isEqualTo(2);
  }

  @Test
  void valuesInMemoryKeepNoConnectionInTransactionMode() throws Exception {
    CisternDataSource pool = poolOfOne("transaction");
    Connection connection = closeLater(pool.getConnection());
    ResultSet row = firstRow(connection, "select array[1,2] tags, '<a/>'::xml");
    Array tags = row.getArray(1);
    SQLXML xml = row.getSQLXML(2);
    ResultSetMetaData columns = row.getMetaData();
    row.getStatement().close();
    assertThat(figure(pool, Figure.PHYSICAL_IN_USE)).isZero();
    hold(pool, 1);
    assertThat((Object[]) tags.getArray()).containsExactly(1, 2);
    assertThat(xml.getString()).isEqualTo("<a/>");
    assertThat(columns.getColumnLabel(1)).isEqualTo("tags");
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anArrayIsTheDriversClassAndLeadsToNoPhysicalConnection(String mode) throws Exception {
    CisternDataSource pool = poolOfOne(mode);
    Connection connection = hold(pool, 1).get(0);
    PgArray read = (PgArray) firstRow(connection, "select array[1]").getArray(1);
    PgArray made = (PgArray) connection.createArrayOf("int4", new Integer[] {1});
    for (PgArray array : List.of(read, made)) {
      Statement statement = array.getResultSet().getStatement();
      assertThat(statement == null ? connection : statement.getConnection()).isSameAs(connection);
    }
    connection.close();
    hold(pool, 1);
    long before = relay.roundTrips();
    failure(read::getResultSet);
    failure(made::getResultSet);
    assertThat(relay.roundTrips()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void resultMetadataIsTheDriversClassAndAsksNoOtherBorrowersSession(String mode) throws Exception {
    admin("insert into t values (1)", "create table other.u as select 1 as id");
    admin("grant select on other.u to public");
    CisternDataSource pool = poolOfOne(mode);
    Connection connection = hold(pool, 1).get(0);
    var asked = (PGResultSetMetaData) firstRow(connection, "select id n from t").getMetaData();
    var unasked = (PgResultSetMetaData) firstRow(connection, "table other.u").getMetaData();
    assertThat(asked.getBaseColumnName(1)).isEqualTo("id");
    connection.close();
    hold(pool, 1);
    long before = relay.roundTrips();
    assertThat(asked.getBaseTableName(1)).isEqualTo("t");
    assertThat(unasked.getColumnLabel(1)).isEqualTo("id");
    failure(() -> unasked.getBaseTableName(1));
    assertThat(relay.roundTrips()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(strings = {"select lo_from_bytea(0, 'abc')", "select 'abc'::bytea"})
  void aStreamCanBeMarkedAndReset(String query) throws Exception {
    ResultSet row = firstRow(hold(poolOfOne("session"), 1).get(0), query);
    InputStream in =
        query.contains("lo_") ? row.getBlob(1).getBinaryStream() : row.getBinaryStream(1);
    assertThat(in.read()).isEqualTo('a');
    in.mark(10);
    assertThat(in.read()).isEqualTo('b');
    in.reset();
    assertThat(in.readAllBytes()).asString(UTF_8).isEqualTo("bc");
    assertThat(in.markSupported()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aColumnsStreamsOutliveTheirStatementAndConnection(String mode) throws Exception {
    Connection connection = closeLater(poolOfOne(mode).getConnection());
    ResultSet row = firstRow(connection, "select 'ab', 'cd'::bytea");
    Reader text = row.getCharacterStream(1);
    InputStream bytes = row.getBinaryStream(2);
    row.getStatement().close();
    assertThat(List.of(text.read(), bytes.read())).containsExactly((int) 'a', (int) 'c');
    connection.close();
    assertThat(List.of(text.read(), bytes.read())).containsExactly((int) 'b', (int) 'd');
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void anUnknownClientInfoNameGivesAWarning(String mode) throws Exception {
    Connection connection = closeLater(poolOfOne(mode).getConnection());
    connection.setClientInfo("Unknown", "value");
    assertThat((Throwable) connection.getWarnings()).isNotNull();
    assertThat(connection.getClientInfo("Unknown")).isNull();
    connection.clearWarnings();
    assertThat((Throwable) connection.getWarnings()).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "&password=" + PASSWORD, "&sslpassword=" + PASSWORD})
  void theUrlInTheMetadataKeepsItsParametersButNoSecret(String secret) throws Exception {
    String parameters = "?currentSchema=other" + secret + "&options=-c%20work_mem%3D7MB";
    CisternDataSource pool = ordinaryPool("url=" + relay.url(DATABASE) + parameters);
    String url = pool.withConnection(connection -> connection.getMetaData().getURL());
    assertThat(url).doesNotContain(PASSWORD);
    try (Connection again = DriverManager.getConnection(url, ROLE, PASSWORD)) {
      assertThat(again.getSchema()).isEqualTo("other");
      assertThat(string(again, "show work_mem")).isEqualTo("7MB");
    }
  }

  private CisternDataSource poolOfOne(String mode) {
    return ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
  }

  /** A class of a later borrower's, for a type that the driver knows already. */
  public static final class LaterPoint extends PGobject {
    private static final long serialVersionUID = 1;
  }

  @Test
  void aClassThatALaterBorrowerRegistersDoesNotReachAnEarlierArray() throws Exception {
    CisternDataSource pool = poolOfOne("session");
    Array points = pool.withConnection(c -> firstRow(c, "select array[point(1, 2)]").getArray(1));
    try (Connection later = pool.getConnection()) {
      later.unwrap(PGConnection.class).addDataType("point", LaterPoint.class);
      assertThat((Object[]) points.getArray()).containsExactly(new PGpoint(1, 2));
    }
    assertThat((Object[]) points.getArray()).containsExactly(new PGpoint(1, 2));
  }
}
