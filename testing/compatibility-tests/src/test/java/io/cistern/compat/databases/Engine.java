package io.cistern.compat.databases;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;

/** A running database server, and the SQL in which its kind differs. */
interface Engine {
  int port();

  String url(int port, String database);

  String user();

  String password();

  String createDatabase() throws SQLException;

  /** Connects as the administrator, past any relay. */
  Connection connect(String database) throws SQLException;

  /** Returns the statements that make a user who may use the database, or change its password. */
  String[] setUser(String database, String name, String password);

  String sessionIdQuery();

  String userQuery();

  /** Returns the words after CREATE for a table that only its session sees. */
  String temporaryTable();

  String killStatement(long sessionId);

  /** Returns a query that runs for minutes. */
  String slowQuery();

  String xaDataSourceClass();

  /** Returns the driver properties that the manual asks for, to outlast a silent network. */
  Map<String, String> againstSilence();
}
