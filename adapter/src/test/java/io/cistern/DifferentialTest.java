package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random JDBC programs must give the same results on the bare driver and in each pool mode. */
class DifferentialTest extends PoolFixture {
  private static final int PROGRAMS = 25;
  private static final int STEPS = 40;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3, 4})
  void aProgramCannotTellAHandleFromARawConnection(long seed) throws Exception {
    admin("create table other.t(id int primary key)", "create sequence numbers");
    Connection observer = closeLater(POSTGRES.connect(DATABASE));
    String url = "url=" + POSTGRES.url(DATABASE);
    List<CisternDataSource> pools =
        List.of(pool(url, "maxPoolSize=3"), pool(url, "maxPoolSize=3", "poolMode=transaction"));
    for (long program = seed * 1000; program < seed * 1000 + PROGRAMS; program++) {
      List<String> expected = transcript(program, POSTGRES.connect(DATABASE), observer, () -> null);
      for (CisternDataSource pool : pools) {
        // A neighbour takes whichever connection the program has just given back.
        List<Connection> neighbour = hold(pool, 1);
        Callable<?> interfere =
            () -> {
              neighbour.addAll(hold(pool, 1));
              neighbour.remove(0).close();
              return null;
            };
        assertThat(transcript(program, pool.getConnection(), observer, interfere))
            .as("program %d in pool %d", program, pools.indexOf(pool))
            .containsExactlyElementsOf(expected);
        closeAll(neighbour);
      }
    }
    assertThat(figure(pools.get(1), Figure.PINS)).isBetween(1L, PROGRAMS - 1L);
  }

  private static List<String> transcript(
      long seed, Connection connection, Connection observer, Callable<?> betweenSteps)
      throws Exception {
    execute(observer, "delete from t; delete from other.t; select setval('numbers', 1)");
    List<String> lines = new ArrayList<>();
    try (connection) {
      JdbcProgram program = new JdbcProgram(seed, connection);
      for (int i = 0; i < STEPS; i++) {
        lines.add(program.step());
        betweenSteps.call();
      }
    }
    lines.addAll(
        strings(observer, "select id from t union all select -id from other.t order by 1"));
    return lines;
  }
}
