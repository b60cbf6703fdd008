package io.cistern.compat.databases;

import io.cistern.testkit.MySqlFamilyServer;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;

/** The one server of its kind in this JVM. Tests run one at a time, so they may restart it. */
abstract class MySqlFamilyEngine implements Engine {
  final MySqlFamilyServer server;

  MySqlFamilyEngine(MySqlFamilyServer server) {
    this.server = server;
  }

  @Override
  public int port() {
    return server.port();
  }

  @Override
  public String url(int port, String database) {
    return server.url(port, database);
  }

  @Override
  public String password() {
    return server.password();
  }

  @Override
  public String createDatabase() throws SQLException {
    return server.createDatabase();
  }

  @Override
  public Connection connect(String database) throws SQLException {
    return server.connect(database);
  }

  @Override
  public String sessionIdQuery() {
    return "select connection_id()";
  }

  @Override
  public String userQuery() {
    return "select substring_index(current_user(), '@', 1)";
  }

  @Override
  public String temporaryTable() {
    return "temporary table";
  }

  @Override
  public String killStatement(long sessionId) {
    return "kill connection " + sessionId;
  }

  @Override
  public String slowQuery() {
    return "select sleep(600)";
  }

  @Override
  public Map<String, String> againstSilence() {
    return Map.of();
  }
}
