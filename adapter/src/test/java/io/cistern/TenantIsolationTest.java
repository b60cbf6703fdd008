package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.postgresql.PGConnection;

/** Row-level security over shared connections, under seeded random work and faults. */
class TenantIsolationTest extends RoleFixture {
  private static final int TENANTS = 100;
  private static final int BORROWS_PER_THREAD = 300;
  private static final String PREFIX = unique("rls");

  /** A row shows to its tenant's role, and to a session that has its tenant's number. */
  private static final String ROWS = "select distinct tenant from public.secrets";

  static {
    admin(
        "do $$ begin for i in 0..%d loop execute format('create role %s%%s role %s', i); end loop; end $$"
            .formatted(TENANTS - 1, PREFIX, ROLE));
  }

  private final AtomicInteger looks = new AtomicInteger();
  private final Set<Long> killed = ConcurrentHashMap.newKeySet();

  @ParameterizedTest
  @CsvSource({"session, 1", "transaction, 2"})
  void noTenantEverSeesAnothersRow(String mode, long seed) throws Exception {
    admin(
        "create table secrets as select generate_series(0, " + (TENANTS - 1) + ") as tenant",
        "grant all on secrets to public",
        "alter table secrets enable row level security",
        "create policy own on secrets using (current_user = '%s' || tenant or current_setting('app.tenant', true) = tenant::text)"
            .formatted(PREFIX),
        "create procedure nothing() language sql as 'select 1'");
    CisternDataSource pool =
        ordinaryPool("maxPoolSize=4", "poolMode=" + mode, "connectionTimeout=30s");
    List<Future<?>> threads = new ArrayList<>();
    for (int i = 0; i < 6; i++) {
      Random random = new Random(seed * 100 + i);
      // Some stop early, so that the others find idle connections to choose from.
      int borrows = i < 2 ? 2 * BORROWS_PER_THREAD : BORROWS_PER_THREAD;
      threads.add(
          inBackground(
              () -> {
                for (int borrow = 0; borrow < borrows; borrow++) {
                  borrow(pool, random);
                }
                return null;
              }));
    }
    for (Future<?> thread : threads) {
      thread.get();
    }
    assertThat(looks.get()).isGreaterThan(8 * BORROWS_PER_THREAD);
    assertThat(killed).hasSizeGreaterThan(3);
  }

  private void borrow(CisternDataSource pool, Random random) throws SQLException {
    // Half of the borrows go to a few tenants, so that connections often match.
    int tenant = random.nextInt(random.nextBoolean() ? 3 : TENANTS);
    int way = random.nextInt(4);
    SessionContext context =
        switch (way) {
          case 0 -> SessionContext.empty().withRole(PREFIX + tenant);
          case 1 -> TenantFixture.tenant(tenant);
          default -> SessionContext.empty();
        };
    List<String> own = way == 3 ? List.of() : List.of(Integer.toString(tenant));
    Random steps = new Random(random.nextLong());
    try (Connection connection = pool.getConnection(context)) {
      if (way == 2) {
        TenantFixture.setBySql(connection, "app.tenant", own.get(0));
      }
      for (int left = 1 + steps.nextInt(4); left > 0; left--) {
        step(connection, steps);
        if (steps.nextBoolean() || left == 1) {
          assertThat(strings(connection, ROWS)).as("by way %d", way).isEqualTo(own);
          looks.incrementAndGet();
        }
      }
    } catch (SQLException e) {
      if (!e.getSQLState().matches("08.*|57P01")) {
        throw e;
      }
    }
  }

  private void step(Connection connection, Random random) throws SQLException {
    switch (random.nextInt(10)) {
      case 0, 1 -> connection.setAutoCommit(false);
      case 2 -> rollBack(connection);
      case 3 -> {
        failure(() -> execute(connection, "select 1/0"));
        rollBack(connection);
      }
      case 4 -> {
        rollBack(connection);
        connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
      }
      case 5 -> connection.setSchema(random.nextBoolean() ? "other" : "public");
      case 6 ->
          execute(connection, random.nextBoolean() ? "call public.nothing()" : "set jit = off");
      case 7 -> connection.setAutoCommit(true);
      case 8 -> connection.unwrap(PGConnection.class);
      default -> {
        if (random.nextInt(40) == 0) {
          long pid = pid(connection);
          killed.add(pid);
          POSTGRES.terminateBackend(pid);
        }
      }
    }
  }

  private static void rollBack(Connection connection) throws SQLException {
    if (!connection.getAutoCommit()) {
      connection.rollback();
    }
  }
}
