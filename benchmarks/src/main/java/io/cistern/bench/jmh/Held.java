package io.cistern.bench.jmh;

import io.cistern.bench.load.Queries;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.infra.Blackhole;
import org.openjdk.jmh.infra.IterationParams;
import org.openjdk.jmh.runner.IterationType;

/** Work on a connection that is already borrowed, on PostgreSQL. */
public class Held extends Defaults {
  /**
   * Pools joined by {@code +} take the iterations in turn. Two forks differ by more than the few
   * per cent that are to be measured.
   */
  @Param({"cistern", "raw"})
  public String pool;

  private final List<Lender> lenders = new ArrayList<>();
  private final List<Connection> held = new ArrayList<>();
  private Postgres postgres;
  private Connection connection;
  private int warmUps;
  private int measurements;
  private long texts;

  @Setup
  public void open() throws SQLException {
    postgres = Postgres.start();
    String database = postgres.createDatabase();
    postgres.execute(
        database,
        "create table item as select n as id, 'item ' || n as name, n * 100::bigint as cents"
            + " from generate_series(1, 1000) n",
        "alter table item add primary key (id)",
        "vacuum analyze item");
    for (String id : pool.split("\\+", -1)) {
      Lender lender = Contender.of(id).open(Login.of(postgres, database), 1);
      lenders.add(lender);
      held.add(lender.seat().borrow());
    }
  }

  @Setup(Level.Iteration)
  public void takeTurn(IterationParams iteration) {
    int turn = iteration.getType() == IterationType.WARMUP ? warmUps++ : measurements++;
    connection = held.get(turn % held.size());
  }

  @TearDown
  public void close() throws SQLException {
    try (Postgres stopping = postgres) {
      for (int i = 0; i < held.size(); i++) {
        held.get(i).close();
        lenders.get(i).close();
      }
    }
  }

  @Benchmark
  public int statement() throws SQLException {
    return Queries.selectOne(connection);
  }

  /** No cache of texts can help here. */
  @Benchmark
  public boolean literals() throws SQLException {
    long n = texts++;
    String sql = "select name from item where id = " + (n % 1000 + 1) + " and name <> 'n" + n + "'";
    try (Statement query = connection.createStatement();
        ResultSet rows = query.executeQuery(sql)) {
      return rows.next();
    }
  }

  @Benchmark
  public void rows(Blackhole sink) throws SQLException {
    try (PreparedStatement query = connection.prepareStatement("select id, name, cents from item");
        ResultSet rows = query.executeQuery()) {
      while (rows.next()) {
        sink.consume(rows.getInt(1));
        sink.consume(rows.getString(2));
        sink.consume(rows.getLong(3));
      }
    }
  }
}
