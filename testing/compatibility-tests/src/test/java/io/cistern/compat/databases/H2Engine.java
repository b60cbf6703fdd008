package io.cistern.compat.databases;

import io.cistern.testkit.Ports;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.h2.tools.Server;

/** H2's TCP server in this JVM, over databases in memory. */
final class H2Engine implements Engine, AutoCloseable {
  private static final AtomicInteger DATABASES = new AtomicInteger();

  private final Server server;

  H2Engine() throws SQLException {
    // H2 has no option for it, and without it listens on every interface.
    System.setProperty("h2.bindAddress", Ports.LOOPBACK);
    if (!Ports.LOOPBACK.equals(org.h2.engine.SysProperties.BIND_ADDRESS)) {
      throw new IllegalStateException("H2 was loaded before h2.bindAddress was set");
    }
    server = Server.createTcpServer("-tcpPort", "" + Ports.free(), "-tcpDaemon").start();
  }

  @Override
  public int port() {
    return server.getPort();
  }

  @Override
  public String url(int port, String database) {
    return "jdbc:h2:tcp://" + Ports.LOOPBACK + ":" + port + "/mem:" + database;
  }

  @Override
  public String user() {
    return "owner";
  }

  @Override
  public String password() {
    return "sample-password";
  }

  @Override
  public String createDatabase() throws SQLException {
    String name = "db" + DATABASES.incrementAndGet();
    connect(name + ";DB_CLOSE_DELAY=-1;DEFAULT_LOCK_TIMEOUT=60000").close();
    return name;
  }

  @Override
  public Connection connect(String database) throws SQLException {
    return DriverManager.getConnection("jdbc:h2:mem:" + database, user(), password());
  }

  @Override
  public String[] setUser(String database, String name, String password) {
    return new String[] {
      "create user if not exists " + name + " password ''",
      "alter user " + name + " set password '" + password + "'"
    };
  }

  @Override
  public String sessionIdQuery() {
    return "select session_id()";
  }

  @Override
  public String userQuery() {
    return "select lower(current_user)";
  }

  @Override
  public String temporaryTable() {
    return "local temporary table";
  }

  @Override
  public String killStatement(long sessionId) {
    return "call abort_session(" + sessionId + ")";
  }

  @Override
  public String slowQuery() {
    return "select max(rand()) from system_range(1, 10000000000)";
  }

  @Override
  public String xaDataSourceClass() {
    return "org.h2.jdbcx.JdbcDataSource";
  }

  @Override
  public Map<String, String> againstSilence() {
    return Map.of("NETWORK_TIMEOUT", "1000");
  }

  @Override
  public void close() {
    server.stop();
  }
}
