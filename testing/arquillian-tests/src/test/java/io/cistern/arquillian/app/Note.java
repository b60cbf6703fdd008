package io.cistern.arquillian.app;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.UUID;

/** The row that tests store, and then look for. */
@Entity
public class Note {
  public static final String INSERT = "insert into public.note values (?)";

  @Id private String id;

  protected Note() {}

  public Note(String id) {
    this.id = id;
  }

  public String getId() {
    return id;
  }

  public static String unique() {
    return UUID.randomUUID().toString();
  }

  public static void insert(Connection connection, String id) throws SQLException {
    try (PreparedStatement insert = connection.prepareStatement(INSERT)) {
      insert.setString(1, id);
      insert.executeUpdate();
    }
  }
}
