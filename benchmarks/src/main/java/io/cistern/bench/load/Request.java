package io.cistern.bench.load;

import io.cistern.CisternDataSource;
import io.cistern.SessionContext;
import io.cistern.bench.pools.Lender;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.function.Supplier;
import org.postgresql.PGConnection;

/** What applications commonly do with one borrow. */
public enum Request {
  QUERY,
  TRANSACTION,
  ISOLATION,
  SCHEMA,
  SETTING,
  CALL,
  UNWRAP,
  /** By a session context on Cistern, and as {@link #SETTING} on any other pool. */
  TENANT;

  private static final List<String> TENANTS = List.of("north", "east", "south", "west");
  private static final long SEED = 1;

  public String id() {
    return name().toLowerCase(Locale.ROOT);
  }

  /** Makes what the requests need in a database. */
  public static void install(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute("create procedure p() language plpgsql as 'begin end'");
      for (String tenant : TENANTS) {
        statement.execute("create schema " + tenant);
      }
    }
  }

  /** Takes charge of the lender. Every load draws the same series of tenants. */
  public Load load(Lender lender, int threads) throws SQLException {
    Random random = new Random(SEED);
    Supplier<String> tenants = () -> TENANTS.get(random.nextInt(TENANTS.size()));
    if (this == TENANT && lender.dataSource() instanceof CisternDataSource pool) {
      return Load.of(() -> inContext(pool, tenants.get()), lender, threads);
    }
    return new Load(lender, threads, connection -> run(connection, tenants.get()));
  }

  private static void inContext(CisternDataSource pool, String tenant) throws SQLException {
    SessionContext context = SessionContext.empty().withSetting("app.tenant", tenant);
    try (Connection connection = pool.getConnection(context)) {
      queryAs(connection, tenant);
    }
  }

  private void run(Connection connection, String tenant) throws SQLException {
    switch (this) {
      case QUERY -> Queries.selectOne(connection);
      case TRANSACTION -> transaction(connection);
      case ISOLATION -> {
        // The calls of Spring's DataSourceTransactionManager, in its order.
        int before = connection.getTransactionIsolation();
        connection.setTransactionIsolation(Connection.TRANSACTION_REPEATABLE_READ);
        transaction(connection);
        connection.setTransactionIsolation(before);
      }
      case SCHEMA -> {
        connection.setSchema(tenant);
        transaction(connection);
      }
      case SETTING, TENANT -> {
        setTenant(connection, tenant);
        queryAs(connection, tenant);
      }
      case CALL -> {
        try (PreparedStatement call = connection.prepareStatement("call p()")) {
          call.execute();
        }
      }
      case UNWRAP -> {
        connection.unwrap(PGConnection.class);
        Queries.selectOne(connection);
      }
    }
  }

  private static void transaction(Connection connection) throws SQLException {
    connection.setAutoCommit(false);
    Queries.selectOne(connection);
    connection.commit();
    connection.setAutoCommit(true);
  }

  private static void setTenant(Connection connection, String tenant) throws SQLException {
    try (PreparedStatement set =
        connection.prepareStatement("select set_config('app.tenant', ?, false)")) {
      set.setString(1, tenant);
      set.execute();
    }
  }

  /** A pool that is fast because it skips a setting must not get a figure. */
  private static void queryAs(Connection connection, String tenant) throws SQLException {
    try (PreparedStatement query =
            connection.prepareStatement("select current_setting('app.tenant')");
        ResultSet rows = query.executeQuery()) {
      if (!rows.next() || !tenant.equals(rows.getString(1))) {
        throw new SQLException("The query of " + tenant + " ran as another tenant");
      }
    }
  }
}
