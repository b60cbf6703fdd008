package io.cistern.bench.load;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;

/** The least that can be asked of a database. */
public final class Queries {
  private Queries() {}

  public static int selectOne(Connection connection) throws SQLException {
    try (PreparedStatement query = connection.prepareStatement("select 1");
        ResultSet rows = query.executeQuery()) {
      if (!rows.next()) {
        throw new SQLException("select 1 returned no row");
      }
      return rows.getInt(1);
    }
  }
}
