package io.cistern.sql;

import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlClassifierTest {
  private final SqlClassifier postgres = new SqlClassifier(SqlSyntax.POSTGRES);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
      select temp, local temp, hold from t                  |
      select 'set x = 1; commit', "commit" from t -- ; end  |
      select $a$ $$; listen x $a$, a$b$ from t              |
      select a from t where a like ? escape '\\'            |
      select case when a then 1 end from t for update       |
      select * from pg_settings for no key update           |
      select pg_advisory_xact_lock(1), {fn now()}, a @> b   |
      select a from t for read only                         |
      create table temp (temporary int)                     |
      alter role app set search_path = a                    |
      declare c cursor without hold for select 1            |
      rollback work to savepoint s                          |
      commit prepared 'a'; rollback prepared 'b'            |
      create function f() returns int begin atomic select case when true then 1 end; end |
      create or replace procedure p() begin atomic end; end | COMMITS
      select begin atomic from t; end                       | COMMITS
      UPDATE t SET a = 1                                    | ADVANCES_SEQUENCE
      insert into temp values (1) on conflict do nothing    | ADVANCES_SEQUENCE
      with a as (insert into t default values) select 1     | ADVANCES_SEQUENCE
      select pg_catalog."nextval"('s'), lastval()           | ADVANCES_SEQUENCE READS_SEQUENCE
      set local role app; set constraints all deferred      | LOCAL_STATE
      select set_config('app.tenant', f(?, ?), true)        | LOCAL_STATE
      set transaction read only                             | LOCAL_STATE READ_ONLY
      select set_config(?, ?, true)                         | LOCAL_STATE READ_ONLY
      select set_config('a.b', 'c', ?)                      | SESSION
      select set_config('a.b', 'c', not true)               | SESSION
      set default_transaction_read_only = on                | SESSION READ_ONLY
      set local search_path = 'pg_temp'                     | SESSION LOCAL_STATE
      load 'auto_explain'                                   | SESSION LASTING
      select dblink_connect('a')                            | SESSION LASTING
      set local seed to 0.5                                 | SESSION LOCAL_STATE
      set local role seed; select set_config('a.b', 'seed', true) | LOCAL_STATE
      select 'open                                          | SESSION
      select 1 /* /* */                                     | SESSION
      select $$open                                         | SESSION
      {? = call f()}                                        | SESSION ADVANCES_SEQUENCE
      explain analyze execute p                             | SESSION ADVANCES_SEQUENCE
      prepare transaction as select 1                       | SESSION
      deallocate all                                        | SESSION
      prepare transaction 'a'                               | COMMITS
      start transaction read only                           | BEGINS READ_ONLY
      commit and chain                                      | COMMITS BEGINS
      abort work and no chain                               | ROLLS_BACK
      """)
  void postgresStatementsHaveExactlyTheseTraits(String sql, String traits) throws Exception {
    assertThat(postgres.classify(sql)).isEqualTo(bits(traits));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
      MARIADB  | select `set`, 'a@b', "@c", @@version # ; use b     |
      MARIADB  | select 'it\\'s'                                    |
      MARIADB  | create procedure p() begin select 1; end           | COMMITS
      MARIADB  | update t set a = 1                                 | ADVANCES_SEQUENCE
      MARIADB  | replace into t values (next value for s)           | ADVANCES_SEQUENCE
      MARIADB  | select last_insert_id()                            | READS_SEQUENCE
      MARIADB  | select last_insert_id(7)                           | READS_SEQUENCE ADVANCES_SEQUENCE
      MARIADB  | select @@identity                                  | READS_SEQUENCE
      MARIADB  | set local sql_mode = ''                            | SESSION
      MARIADB  | set session transaction read only                  | SESSION READ_ONLY
      MARIADB  | use other                                          | SESSION
      MARIADB  | select@a:=1                                        | SESSION
      MARIADB  | select 1--1 into @a                                | SESSION
      MARIADB  | select /* /* */ GET_LOCK('a', 0) /* */             | SESSION
      MARIADB  | lock tables t write                                | SESSION COMMITS
      MARIADB  | create or replace temporary table t (a int)        | SESSION
      MARIADB  | handler t open                                     | SESSION
      MARIADB  | /*!40101 commit */                                 | SESSION COMMITS
      MARIADB  | select 1 /*M! , 2 */                               | SESSION
      MARIADB  | prepare p from 'select 1'                          | SESSION
      MARIADB  | begin not atomic select 1; end                     | SESSION ADVANCES_SEQUENCE
      MARIADB  | begin; rollback                                    | BEGINS COMMITS ROLLS_BACK
      MARIADB  | truncate t                                         | COMMITS
      MARIADB  | drop temporary table t                             |
      MARIADB  | analyze table t                                    | COMMITS
      MARIADB  | analyze select 1                                   |
      MARIADB  | set a = 1, @@session.autocommit := 1               | SESSION COMMITS
      MARIADB  | set @a = @@autocommit                              | SESSION
      STANDARD | select temp from t@link where a = $$ ; set $$      |
      STANDARD | set schema other                                   | SESSION
      STANDARD | // a comment only                                  |
      STANDARD | create cached local temporary table t (a int)      | SESSION
      STANDARD | select a into #t from t                            | SESSION
      STANDARD | select set(@a, 1)                                  | SESSION
      STANDARD | alter session set current_schema = a               | SESSION
      STANDARD | /* /* */ use other                                 | SESSION
      STANDARD | /* /* */ */ use other                              | SESSION
      STANDARD | select current value for s                         | READS_SEQUENCE
      STANDARD | commit work                                        | COMMITS
      """)
  void otherDatabasesStatementsHaveExactlyTheseTraits(SqlSyntax syntax, String sql, String traits)
      throws Exception {
    assertThat(new SqlClassifier(syntax).classify(sql)).isEqualTo(bits(traits));
  }

  @Test
  void noTextMakesTheLexerThrow() {
    String[] pieces =
        "'|\"|`|\\|$|$a$|/*|*/|--|#|\n|u&\"|e'|\\+00|0041|@|;|(|)|,|set_config|é|\0|/*!| "
            .split("\\|", -1);
    Random random = new Random(4);
    for (int i = 0; i < 20_000; i++) {
      StringBuilder sql = new StringBuilder("use a; listen a;");
      random.ints(random.nextInt(8), 0, pieces.length).forEach(piece -> sql.append(pieces[piece]));
      for (SqlSyntax syntax : SqlSyntax.values()) {
        assertThat(SqlScanner.traitsOf(sql.toString(), syntax) & SqlTraits.SESSION)
            .as("%s", sql)
            .isNotZero();
      }
    }
  }

  @Test
  void aHugeStatementIsReadToItsEndAndNotKept() {
    String sql = "select " + "(".repeat(200_000) + "1" + ")".repeat(200_000) + "; listen a";

    assertThat(postgres.classify(sql)).isEqualTo(SqlTraits.SESSION);
    assertThat(postgres.cachedEntries()).isZero();
  }

  @Test
  void theCacheStaysBoundedAndRightUnderSeveralThreads() {
    IntStream.range(0, 20_000)
        .parallel()
        .forEach(
            i ->
                assertThat(postgres.classify((i % 2 == 0 ? "select " : "listen a") + i))
                    .isEqualTo(i % 2 * SqlTraits.SESSION));
    assertThat(postgres.cachedEntries()).isBetween(1, SqlClassifier.MAX_ENTRIES);

    for (int i = 0; i < 100; i++) {
      postgres.classify("select '" + "a".repeat(60_000) + "', " + i);
    }
    assertThat(postgres.cachedCharacters()).isBetween(60_000L, (long) SqlClassifier.MAX_CHARACTERS);
  }

  @Test
  void aKnownStatementAllocatesNothing() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    String sql = "select lastval()";
    int calls = 200_000;
    int traits = postgres.classify(sql);

    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < calls; i++) {
      traits &= postgres.classify(sql);
    }
    long allocated = threads.getCurrentThreadAllocatedBytes() - before;

    assertThat(traits).isEqualTo(SqlTraits.READS_SEQUENCE);
    assertThat(allocated / calls).as("bytes a call").isZero();
  }

  private static int bits(String names) throws ReflectiveOperationException {
    int bits = 0;
    for (String name : names == null ? new String[0] : names.split(" ", -1)) {
      bits |= SqlTraits.class.getField(name).getInt(null);
    }
    return bits;
  }
}
