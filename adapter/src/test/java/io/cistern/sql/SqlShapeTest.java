package io.cistern.sql;

import static io.cistern.sql.SqlSyntax.MARIADB;
import static io.cistern.sql.SqlSyntax.POSTGRES;
import static io.cistern.sql.SqlSyntax.STANDARD;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class SqlShapeTest {
  @Test
  void postgresLiteralsAndCommentsNeverAppear() {
    check(
        POSTGRES,
        """
        select 'it''s', E'a\\'b', U&'d\\0061t', B'01', x'1F', N'n' => select ?, ?, ?, ?, ?, ?
        select $$a'b$$, $t$ $$ $t$, $1, ? => select ?, ?, ?, ?
        select 1, 1.5e-3, .5, 0x1F, 1_000, 5., -7 => select ?, ?, ?, ?, ?, ?, ?
        select a-1, a - -1, t1.c2, f(+2) where x=-3 => select a-?, a - ?, t1.c2, f(?) where x=?
        select /* a /* b */ c */ "Name 1" -- secret => select "Name 1"
        select true, null where a is not null => select ?, ? where a is not null
        select date '2020-01-01', {d '2020-01-01'} => select date ?, {d ?}
        do $$ begin perform 'x'; end $$ => do ?
        {? = call f(1, ?)} => {? = call f(?, ?)}
        ALTER ROLE bob PASSWORD 'x' VALID UNTIL 'y' => ALTER ROLE bob PASSWORD ?
        create user bob password "x"; select a => create user bob password ?; select a
        create table login(password text) => create table login(password text)
        set app.tenant = acme; set a.b to "Acme" => set app.tenant = ?; set a.b to ?
        alter database d set a.b = c => alter database d set a.b = ?
        update t set a = b => update t set a = b
        """);
  }

  @Test
  void norDoThoseOfOtherDatabases() {
    check(
        MARIADB,
        """
        select "a""b", `name`, _utf8mb4'x', 0b11 # secret => select ?, `name`, ?, ?
        create user 'u'@'h' identified by 'x' => create user ?@? identified ?
        set password = 'x' => set password ?
        select a /*!50000 secret */ from t => select a ...
        create function f() as $$ secret $$ => create function f() as ...
        """);
    check(
        STANDARD,
        """
        alter user bob identified by secret replace old => alter user bob identified ?
        select q'[a' secret ']' from dual => select ...
        """);
  }

  @Test
  void whereQuotesDoNotPairUpTheRestIsLeftOut() {
    check(
        POSTGRES,
        """
        select a from t where b = 'secret => select a from t where b = ...
        select $x$ secret => select ...
        select "secret => select ...
        select a /* secret => select a
        select 'James' secret' => select ...
        select 'O'Brien', 'D'Arcy' => select ...
        """);
  }

  @Test
  void aBackslashIsReadAsTheServerDoesOrElseBothWays() {
    String sql = "select 'a\\', one, '\\' two '";
    assertThat(SqlShape.of(sql + "'", POSTGRES, Backslashes.LITERAL))
        .isEqualTo("select ?, one, ? two ?");
    assertThat(SqlShape.of("select 'a\\' b', c", MARIADB, Backslashes.ESCAPE))
        .isEqualTo("select ?, c");
    assertThat(SqlShape.of("select 'a\\', secret, \\''", MARIADB, Backslashes.UNKNOWN))
        .isEqualTo("select ? ...");
  }

  @Test
  void listsOfAnyLengthFoldToOneItem() {
    check(
        POSTGRES,
        """
        where a in (1) => where a in (?)
        where a in ( 1,-2 , ?, null ) => where a in (?)
        where a in (?::uuid, ?::uuid, b) => where a in (?::uuid, b)
        where (a, b) in ((1, 2), (3,4), (5, 6)) => where (a, b) in ((?, ?))
        select array[1, 2, 3], f(1, 2) => select array[?], f(?, ?)
        values (1, now()), (2, now()),(null, now()) returning a => values (?, now()) returning a
        """);
  }

  @Test
  void aHugeTextIsFoldedOrLosesItsMiddle() {
    assertThat(shape("insert into t values (0, 'a')" + ", (1, 'b')".repeat(100_000)))
        .isEqualTo("insert into t values (?, ?)");
    assertThat(shape("select " + "a, ".repeat(5000) + "b from t where c = 1"))
        .hasSize(SqlShape.LONGEST)
        .startsWith("select a, a")
        .endsWith("from t where c = ?");
    assertThat(shape("(".repeat(1_000_000))).hasSize(SqlShape.LONGEST);
    assertThat(shape("select \"a\nb\"\n\tfrom t")).isEqualTo("select \"a b\" from t");
  }

  @Test
  void noMixOfTokensThrowsOrShowsALiteral() {
    List<String> sound =
        List.of(
            "'77'",
            "77",
            "-7.7",
            "/* 77 */",
            "-- 77\n",
            "x'77'",
            "(",
            ")",
            "[",
            "]",
            ",",
            ";",
            "?",
            "in",
            "values",
            "set",
            "=",
            "a",
            "user",
            "password");
    List<String> broken = List.of("'", "\"", "$", "\\", "/*", "u&", "e", ".", "\0", "é", "`", "-");
    Random random = new Random(1);
    for (int i = 0; i < 10_000; i++) {
      StringBuilder good = new StringBuilder();
      StringBuilder bad = new StringBuilder();
      for (int n = random.nextInt(25); n > 0; n--) {
        String token = sound.get(random.nextInt(sound.size()));
        good.append(token).append(' ');
        bad.append(random.nextBoolean() ? token : broken.get(random.nextInt(broken.size())));
      }
      SqlSyntax syntax = List.of(POSTGRES, MARIADB, STANDARD).get(i % 3);
      assertThat(SqlShape.of(good.toString(), syntax, Backslashes.UNKNOWN)).doesNotContain("7");
      assertThat(SqlShape.of(bad.toString(), syntax, Backslashes.UNKNOWN)).doesNotContain("\n");
    }
  }

  private static String shape(String sql) {
    return SqlShape.of(sql, POSTGRES, Backslashes.LITERAL);
  }

  private static void check(SqlSyntax syntax, String cases) {
    for (String line : cases.lines().toList()) {
      String[] sides = line.split(" => ", 2);
      assertThat(SqlShape.of(sides[0], syntax, Backslashes.LITERAL)).isEqualTo(sides[1]);
    }
  }
}
