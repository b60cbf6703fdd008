package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;
import org.postgresql.util.PGobject;

/** What the driver remembers of one borrower, its plans and its types, misleads no other. */
class DriverStateTest extends RoleFixture {
  /** A class that one borrower registers with the driver. */
  public static final class Address extends PGobject {
    private static final long serialVersionUID = 1;
  }

  @Test
  void aStatementThatWasPreparedForOneTenantIsNotUsedForTheNext() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    for (String tenant : new String[] {"public", "other"}) {
      admin(
          "create type " + tenant + ".feeling as enum ('ok')",
          "create table " + tenant + ".feelings(v " + tenant + ".feeling)",
          "grant all on " + tenant + ".feelings to public");
      try (Connection connection = pool.getConnection()) {
        connection.setAutoCommit(false);
        execute(connection, "select set_config('search_path', '" + tenant + "', true)");
        for (int i = 0; i < 7; i++) {
          try (var insert = connection.prepareStatement("insert into feelings values (?)")) {
            insert.setObject(1, "ok", Types.OTHER);
            assertThat(insert.executeUpdate()).isEqualTo(1);
          }
        }
        connection.commit();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aTypeRegisteredWithTheDriverIsNotInherited(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    SqlWork<Object> read = c -> firstRow(c, "select '127.0.0.1'::inet").getObject(1);
    try (Connection connection = pool.getConnection()) {
      connection.unwrap(PGConnection.class).addDataType("inet", Address.class);
      assertThat(read.run(connection)).isInstanceOf(Address.class);
      assertThat(failure(() -> execute(connection, "select 1::nosuch")).getSQLState())
          .isEqualTo("42704");
      assertThat(read.run(connection)).isInstanceOf(Address.class);
    }
    assertThat(pool.withConnection(read)).isExactlyInstanceOf(PGobject.class);
  }

  @ParameterizedTest
  @CsvSource({"session, false", "session, true", "transaction, false"})
  void aTypeNameIsLookedUpInEachTenantsOwnSchema(String mode, boolean bySql) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    for (String schema : List.of("public", "other")) {
      admin(
          "set search_path = " + schema,
          "create type mood as enum ('glad')",
          "create table moods(felt mood[])",
          "grant all on moods to public");
    }
    for (String schema : List.of("other", "public", "other")) {
      try (Connection connection = pool.getConnection()) {
        if (bySql) {
          execute(connection, "set search_path = " + schema);
        } else {
          connection.setSchema(schema);
        }
        PreparedStatement insert = connection.prepareStatement("insert into moods values (?)");
        insert.setArray(1, connection.createArrayOf("mood", new String[] {"glad"}));
        assertThat(insert.executeUpdate()).isEqualTo(1);
      }
    }
  }

  /** The server reads a literal when it parses the statement, and keeps the result. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          set local time zone 'Asia/Tokyo'                   | extract(epoch from timestamptz '2024-01-01')
          select set_config('TimeZone', 'Asia/Tokyo', false) | extract(epoch from timestamptz '2024-01-01')
          set datestyle = 'ISO, DMY'                         | date '01/02/2024'
          set local intervalstyle = sql_standard             | extract(epoch from interval '-1 2:00')
          set local array_nulls = off                        | ('{NULL}'::text[])[1] is null
          set local transform_null_equals = on               | (1 = null) is null
          """)
  void aStatementThatWasParsedUnderOtherSettingsIsNotUsed(String setting, String value)
      throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    List<String> answers = new ArrayList<>();
    for (String first : List.of("select 1", setting, "select 1")) {
      try (Connection connection = pool.getConnection();
          PreparedStatement query = connection.prepareStatement("select (" + value + ")::text")) {
        connection.setAutoCommit(false);
        execute(connection, first);
        for (int i = 0; i < 6; i++) {
          query.executeQuery();
        }
        ResultSet row = query.executeQuery();
        row.next();
        answers.add(row.getString(1));
        connection.commit();
      }
    }
    assertThat(answers.get(1)).isNotEqualTo(answers.get(0));
    assertThat(answers.get(2)).isEqualTo(answers.get(0));
  }

  @Test
  void aTypeThatWasMadeAnewFailsNoMoreThanOneBorrower() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    SqlWork<Boolean> send =
        connection -> {
          PreparedStatement query = connection.prepareStatement("select ?::text");
          query.setArray(1, connection.createArrayOf("mood", new String[] {"glad"}));
          return query.execute();
        };
    admin("create type mood as enum ('glad')");
    pool.withConnection(send);
    admin("drop type mood", "create type mood as enum ('glad', 'sad')");
    failure(() -> pool.withConnection(send));
    assertThat(pool.withConnection(send)).isTrue();
  }
}
