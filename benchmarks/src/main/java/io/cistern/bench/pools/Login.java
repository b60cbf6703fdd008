package io.cistern.bench.pools;

import io.cistern.bench.stub.StubDriver;
import io.cistern.testkit.Postgres;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;

/** Where a benchmark's connections go. */
public record Login(String url, String user, String password) {
  public static final Login STUB = new Login(StubDriver.URL, "bench", "sample");

  public static Login of(Postgres postgres, String database) {
    return new Login(postgres.url(database), postgres.user(), postgres.password());
  }

  /** Goes to a relay's port in place of the database's. */
  public Login through(int databasePort, int relayPort) {
    return new Login(url.replace(":" + databasePort + "/", ":" + relayPort + "/"), user, password);
  }

  public Connection connect() throws SQLException {
    return DriverManager.getConnection(url, user, password);
  }

  String driverClass() throws SQLException {
    return DriverManager.getDriver(url).getClass().getName();
  }

  @Override
  public String toString() {
    return user + " at " + url;
  }
}
