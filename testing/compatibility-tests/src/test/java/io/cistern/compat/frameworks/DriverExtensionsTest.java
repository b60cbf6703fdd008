package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Sql;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.sql.Connection;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;
import org.postgresql.copy.CopyManager;

/** COPY and LISTEN, which only the driver's own connection offers. */
class DriverExtensionsTest extends FrameworkCase {
  @Test
  void copiesInAndOutAndAnUncommittedCopyIsRolledBack() throws Exception {
    postgres.execute(database, "create table item (id int, name text)");
    Reader csv = new StringReader("1,one\n2,two\n");
    try (Connection connection = pool.getConnection()) {
      CopyManager copy = connection.unwrap(PGConnection.class).getCopyAPI();
      copy.copyIn("copy item from stdin (format csv)", csv);
    }
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      CopyManager copy = connection.unwrap(PGConnection.class).getCopyAPI();
      copy.copyIn("copy item from stdin (format csv)", new StringReader("3,three\n"));
      StringWriter out = new StringWriter();
      copy.copyOut("copy item to stdout (format csv)", out);
      assertThat(out).hasToString("1,one\n2,two\n3,three\n");
    }
    assertThat(stored("select name from item order by id")).containsExactly("one", "two");
  }

  @Test
  void aListenerHearsAndTheNextBorrowerDoesNot() throws Exception {
    pool.control().resize(1);
    List<String> heard = new ArrayList<>();
    String session;
    try (Connection connection = pool.getConnection();
        Statement statement = connection.createStatement()) {
      statement.execute("listen orders");
      session = Sql.string(connection, "select pg_backend_pid()");
      postgres.execute(database, "notify orders, 'first'");
      for (PGNotification note : connection.unwrap(PGConnection.class).getNotifications(60_000)) {
        heard.add(note.getParameter());
      }
      postgres.execute(database, "notify orders, 'unread'");
    }
    assertThat(heard).containsExactly("first");
    try (Connection next = pool.getConnection()) {
      assertThat(Sql.string(next, "select pg_backend_pid()")).isEqualTo(session);
      assertThat(Sql.strings(next, "select pg_listening_channels()")).isEmpty();
      assertThat(next.unwrap(PGConnection.class).getNotifications()).isEmpty();
    }
  }
}
