package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A pool's first currval, on a connection that still has an earlier borrower's value. */
class FirstSequenceReadTest extends RoleFixture {
  private Connection connection;

  @BeforeEach
  void letAnotherBorrowerWrite() throws SQLException {
    admin(
        "create table mine(id serial, v int)",
        "create table theirs(id serial)",
        "create view shown as table mine",
        "create table triggered(id int)",
        "create function number() returns trigger language plpgsql as $$ begin new.id = nextval('mine_id_seq'); return new; end $$",
        "create trigger number before insert on triggered for each row execute function number()",
        "create function write() returns void language sql as 'insert into mine(v) values (1)'",
        "grant all on all tables in schema public to public",
        "grant all on all sequences in schema public to public",
        "select setval('theirs_id_seq', 70)");
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    run(pool, "insert into theirs default values");
    connection = closeLater(pool.getConnection());
  }

  @ParameterizedTest
  @ValueSource(strings = {"mine(v)", "/* a */ PUBLIC.\"mine\"(v)", "shown(v)", "triggered"})
  void theBorrowersOwnValueIsKept(String target) throws Exception {
    execute(connection, "insert into " + target + " values (5)");
    assertThat(string(connection, "select lastval()")).isEqualTo("1");
    assertThat(currvalOf("mine_id_seq")).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "do $$ begin insert into mine(v) values (5); end $$",
        "do language plpgsql 'begin insert into mine(v) values (5); end'",
        "select nextval('mine_id_seq')"
      })
  void theOwnValueIsKeptIfOnlyALiteralTellsOfItsWrite(String write) throws Exception {
    execute(connection, write);
    assertThat(currvalOf("mine_id_seq")).isEqualTo("1");
  }

  @Test
  void aFunctionsValueIsKeptWithinItsTransaction() throws Exception {
    connection.setAutoCommit(false);
    execute(connection, "select write()");
    assertThat(string(connection, "select lastval()")).isEqualTo("1");
  }

  @Test
  void anInsertThatLeftItsSequenceAloneGivesNoValueWithinItsTransaction() throws Exception {
    connection.setAutoCommit(false);
    execute(connection, "insert into theirs values (5)");
    assertThat(failure(() -> currvalOf("theirs_id_seq")).getSQLState()).isEqualTo("55000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'theirs_id_seq'",
        "$$theirs_id_seq$$",
        "'theirs' || '_id_seq'",
        "pg_get_serial_sequence('theirs', 'id')",
        "?"
      })
  void theOtherBorrowersValueIsNeverGiven(String name) throws Exception {
    execute(connection, "insert into mine(v) values (5)");
    SQLException error =
        failure(
            () -> {
              if (name.equals("?")) {
                currvalOf("theirs_id_seq");
              } else {
                string(connection, "select currval(" + name + ")");
              }
            });
    assertThat(error.getSQLState()).isEqualTo("55000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"'--', %s", "'/*', %s, '*/'", "$a$--$a$, %s", "E'\\'--', %s"})
  void aLiteralThatLooksLikeACommentHidesNoRead(String arguments) throws Exception {
    execute(connection, "insert into mine(v) values (5)");
    String read = "select concat(" + arguments.formatted("currval('theirs_id_seq')") + ")";
    assertThat(failure(() -> string(connection, read)).getSQLState()).isEqualTo("55000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'copy theirs'",
        "'it''s: insert into theirs'",
        "E'\\' copy theirs'",
        "$$copy theirs $$"
      })
  void aLiteralThatLooksLikeAWriteIsNone(String literal) throws Exception {
    execute(connection, "update mine set v = length(" + literal + ")");
    assertThat(failure(() -> currvalOf("theirs_id_seq")).getSQLState()).isEqualTo("55000");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "select currval(cast('a$b_id_seq' as regclass))",
        "select currval('a$b_id_seq'::pg_catalog.regclass)",
        "/* uses currval() */ select currval(/* own */ 'a$b_id_seq') -- currval('theirs_id_seq')"
      })
  void theOwnValueIsKeptHoweverItsNameIsWritten(String read) throws Exception {
    admin("create table a$b(id serial)", "grant all on a$b, a$b_id_seq to public");
    connection.setAutoCommit(false);
    execute(connection, "insert into a$b default values");
    assertThat(string(connection, read)).isEqualTo("1");
  }

  private String currvalOf(String sequence) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement("select currval(?::regclass)")) {
      statement.setString(1, sequence);
      ResultSet row = statement.executeQuery();
      row.next();
      return row.getString(1);
    }
  }
}
