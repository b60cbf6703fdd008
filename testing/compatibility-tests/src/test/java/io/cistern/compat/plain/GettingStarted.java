// The first program of docs/plain-java.md.
package io.cistern.compat.plain;

import io.cistern.CisternDataSource;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;

public class GettingStarted {
  public static void main(String[] args) throws SQLException {
    try (CisternDataSource pool =
        CisternDataSource.builder().propertiesFile(Path.of(args[0])).build()) {
      try (Connection connection = pool.getConnection();
          Statement statement = connection.createStatement();
          ResultSet row = statement.executeQuery("select 6 * 7")) {
        row.next();
        System.out.println("The database says " + row.getInt(1));
      }
    }
  }
}
