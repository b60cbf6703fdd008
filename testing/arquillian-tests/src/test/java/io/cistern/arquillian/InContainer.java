package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.testkit.Sql;
import jakarta.transaction.RollbackException;
import java.sql.Connection;
import java.sql.SQLException;
import org.jboss.arquillian.junit5.ArquillianExtension;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.extension.ExtendWith;

/** A test that runs inside the server, and must leave no branch behind in either database. */
@ExtendWith(ArquillianExtension.class)
abstract class InContainer {
  final String note = Note.unique();

  @AfterEach
  void nothingStaysPrepared() throws Exception {
    Jta.tidy();
    assertThat(Database.A.preparedBranches()).as("prepared in A").isZero();
    assertThat(Database.B.preparedBranches()).as("prepared in B").isZero();
  }

  static void assertCommitRollsBack() {
    assertThatThrownBy(Jta::commit).isInstanceOf(RollbackException.class);
  }

  static void divideByZero(Connection connection) {
    assertThatThrownBy(() -> Sql.execute(connection, "select 1/0"))
        .hasMessageContaining("division by zero");
  }

  static String backend(Connection connection) throws SQLException {
    return Sql.string(connection, "select pg_backend_pid()");
  }
}
