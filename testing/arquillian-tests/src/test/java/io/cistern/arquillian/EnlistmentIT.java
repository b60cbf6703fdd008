package io.cistern.arquillian;

import static io.cistern.arquillian.app.Patience.patiently;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.stage.Wars;
import io.cistern.testkit.Sql;
import jakarta.resource.Referenceable;
import jakarta.transaction.Transaction;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import javax.sql.DataSource;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** How handles join, share and leave the server's transactions. */
class EnlistmentIT extends InContainer {
  @Deployment
  static WebArchive war() {
    return Wars.named("enlistment", InContainer.class);
  }

  @Test
  void aLocalTransactionPoolCommitsAndRollsBackWithJta() throws Exception {
    Jta.begin();
    Pool.LOCAL.insert(note + "undone");
    Jta.rollback();
    Jta.begin();
    Pool.LOCAL.insert(note + "kept");
    assertThat(Database.A.has(note)).isFalse();
    Jta.commit();

    assertThat(Database.A.has(note + "undone")).isFalse();
    assertThat(Database.A.has(note + "kept")).isTrue();
    Pool.LOCAL.awaitNothingInUse();
  }

  @Test
  void aLocalTransactionPoolsCommitThrowsAfterACaughtSqlError() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.LOCAL.connect()) {
      Note.insert(connection, note);
      divideByZero(connection);
    }

    // A local transaction cannot say how it failed, so the servers choose the exception.
    assertThat(catchThrowable(Jta::commit)).isNotNull();
    assertThat(Database.A.has(note)).isFalse();
    Pool.LOCAL.awaitNothingInUse();
  }

  @Test
  void overlappingHandlesShareALocalTransactionAndOutliveIt() throws Exception {
    Jta.begin();
    try (Connection first = Pool.LOCAL.connect();
        Connection second = Pool.LOCAL.connect()) {
      Note.insert(first, note + "first");
      Note.insert(second, note + "second");
      Pool.LOCAL.insert(note + "third");
      assertThat(backend(second)).isEqualTo(backend(first));
      Jta.rollback();

      assertThat(Database.A.has(note)).isFalse();
      Note.insert(second, note + "after");
    }

    assertThat(Database.A.has(note + "after")).isTrue();
    Pool.LOCAL.awaitNothingInUse();
  }

  @Test
  void aNoTransactionPoolStaysOutOfJta() throws Exception {
    Jta.begin();
    Pool.UNENLISTED.insert(note);
    Jta.rollback();

    assertThat(Database.A.has(note)).isTrue();
    Pool.UNENLISTED.awaitNothingInUse();
  }

  @Test
  void workLeftUncommittedAtCloseIsRolledBackOnEveryKindOfPool() throws Exception {
    for (Pool pool : List.of(Pool.A, Pool.LOCAL, Pool.UNENLISTED)) {
      try (Connection connection = pool.connect()) {
        connection.setAutoCommit(false);
        Note.insert(connection, note);
      }
      try (Connection next = pool.connect()) {
        assertThat(next.getAutoCommit()).as("%s", pool).isTrue();
      }
      assertThat(Database.A.has(note)).as("%s", pool).isFalse();
    }
  }

  @Test
  void allHandlesOfATransactionShareOneBackendAndOneBranch() throws Exception {
    String session = "select pg_backend_pid() || '/' || pg_current_xact_id()";
    Set<String> sessions = new HashSet<>();
    Jta.begin();
    for (int round = 0; round < 20; round++) {
      try (Connection outer = Pool.SMALL.connect()) {
        sessions.add(Pool.SMALL.query(session));
        sessions.add(Sql.string(outer, session));
        assertThat(Sql.string(outer, "show transaction_isolation")).isEqualTo("repeatable read");
      }
    }
    assertThat(Pool.SMALL.figure("PhysicalInUse")).isEqualTo(1);
    Jta.commit();

    assertThat(sessions).hasSize(1);
    Pool.SMALL.awaitNothingInUse();
  }

  @Test
  void aStatementPreparedBeforeTheTransactionJoinsIt() throws Exception {
    try (Connection connection = Pool.A.connect();
        PreparedStatement insert = connection.prepareStatement(Note.INSERT)) {
      Jta.begin();
      insert.setString(1, note);
      insert.executeUpdate();
      Jta.rollback();
    }

    assertThat(Database.A.has(note)).isFalse();
    Pool.A.awaitNothingInUse();
  }

  @Test
  void aHandleOutlivesItsTransactionAndGoesBackToAutocommit() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.A.connect()) {
      Note.insert(connection, note + "inside");
      assertThat(connection.getAutoCommit()).isFalse();
      Jta.commit();

      assertThat(connection.getAutoCommit()).isTrue();
      Note.insert(connection, note + "after");
      assertThat(Database.A.has(note + "inside")).isTrue();
      assertThat(Database.A.has(note + "after")).isTrue();
    }
    Pool.A.awaitNothingInUse();
  }

  @Test
  void aSuspendedTransactionResumesOnItsOwnConnection() throws Exception {
    Jta.begin();
    Pool.A.insert(note + "outer");
    String outerBackend = Pool.A.query("select pg_backend_pid()");
    Transaction outer = Jta.manager().suspend();
    Jta.begin();
    Pool.A.insert(note + "inner");
    assertThat(Pool.A.query("select pg_backend_pid()")).isNotEqualTo(outerBackend);
    Jta.commit();
    Jta.manager().resume(outer);
    assertThat(Pool.A.query("select pg_backend_pid()")).isEqualTo(outerBackend);
    Jta.rollback();

    assertThat(Database.A.has(note + "inner")).isTrue();
    assertThat(Database.A.has(note + "outer")).isFalse();
  }

  @Test
  void theApplicationCannotEndTheServersTransaction() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.A.connect()) {
      connection.setAutoCommit(false);
      Note.insert(connection, note);
      List<ThrowingCallable> endings =
          List.of(() -> connection.setAutoCommit(true), connection::commit, connection::rollback);
      for (ThrowingCallable ending : endings) {
        assertThatThrownBy(ending)
            .isInstanceOf(SQLException.class)
            .hasMessageContaining("the server manages");
      }
      assertThat(Database.A.has(note)).isFalse();
    }
    Jta.commit();

    assertThat(Database.A.has(note)).isTrue();
  }

  @Test
  void largeObjectsWorkUnderJta() throws Exception {
    byte[] content = note.repeat(1000).getBytes(UTF_8);
    Jta.begin();
    Pool.B.insert(note);
    String oid;
    try (Connection connection = Pool.A.connect();
        PreparedStatement store = connection.prepareStatement("select ?::oid")) {
      store.setBlob(1, new ByteArrayInputStream(content));
      try (ResultSet row = store.executeQuery()) {
        assertThat(row.next()).isTrue();
        oid = row.getString(1);
        assertThat(row.getBlob(1).getBytes(1, content.length)).isEqualTo(content);
      }
    }
    Jta.commit();

    assertThat(Database.A.number("select length(lo_get(" + oid + "))")).isEqualTo(content.length);
  }

  @Test
  void aFetchSizeStreamsUnderJta() throws Exception {
    Jta.begin();
    try (Connection connection = Pool.A.connect();
        Statement statement = connection.createStatement()) {
      statement.setFetchSize(10);
      // Fetching everything at once would meet the division by zero in row 1000.
      try (ResultSet rows =
          statement.executeQuery("select 1 / (1000 - n) from generate_series(1, 1000) n")) {
        for (int row = 0; row < 25; row++) {
          assertThat(rows.next()).isTrue();
        }
      }
    }
    Jta.commit();
  }

  @Test
  void readOnlyWorkGoesToTheReplicaButJtaWorkStaysOnThePrimary() throws Exception {
    patiently().until(EnlistmentIT::readOnlyWorkRunsOnAReplica);

    Jta.begin();
    assertThat(readOnlyWorkRunsOnAReplica()).isFalse();
    Jta.commit();
  }

  @Test
  void aDataSourceIsSerializableAndReferenceable() {
    assertThat(Pool.A.dataSource())
        .isInstanceOf(Serializable.class)
        .isInstanceOf(Referenceable.class);
  }

  @Test
  @Tag("payara") // WildFly's connection manager cannot be serialized.
  void aDataSourceWorksAfterSerialization() throws Exception {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(Pool.A.dataSource());
    }
    DataSource copy;
    try (ObjectInputStream in =
        new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray()))) {
      copy = (DataSource) in.readObject();
    }

    Jta.begin();
    try (Connection connection = copy.getConnection()) {
      Note.insert(connection, note);
    }
    Jta.rollback();
    assertThat(Database.A.has(note)).isFalse();
  }

  private static boolean readOnlyWorkRunsOnAReplica() throws SQLException {
    try (Connection connection = Pool.REPLICATED.connect()) {
      connection.setReadOnly(true);
      return Sql.string(connection, "select pg_is_in_recovery()::text").equals("true");
    }
  }
}
