package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.testkit.Sql;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What MariaDB's own errors mean to the pool. */
@Tag("full")
class MariaDbErrorsTest extends MySqlFamilyErrorsSuite {
  MariaDbErrorsTest() {
    super(MariaDbEngine.SHARED);
  }

  @Test
  void commitThrowsAfterASnapshotConflict() throws SQLException {
    admin("create table counter (id int primary key, n int)", "insert into counter values (1, 0)");
    CisternDataSource pool = start(settings().initSql("set innodb_snapshot_isolation = on"));
    try (Connection connection = pool.getConnection()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      Sql.strings(connection, "select n from counter");
      admin("update counter set n = 1");
      assertThatThrownBy(() -> Sql.execute(connection, "update counter set n = 2"))
          .hasMessageContaining("Record has changed");
      insert(connection, 2);
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void commitThrowsWhenABatchHidesARollbackBehindAnEarlierError() throws SQLException {
    admin("create table counter (id int primary key, n int)", "insert into counter values (1, 0)");
    CisternDataSource pool = start(settings().initSql("set innodb_snapshot_isolation = on"));
    try (Connection connection = pool.getConnection();
        Statement batch = connection.createStatement()) {
      connection.setAutoCommit(false);
      insert(connection, 1);
      Sql.strings(connection, "select n from counter");
      admin("update counter set n = 1");
      batch.addBatch("insert into item values (1)");
      batch.addBatch("update counter set n = 2");
      batch.addBatch("insert into item values (2)");
      assertThatThrownBy(batch::executeBatch)
          .isInstanceOf(BatchUpdateException.class)
          .hasMessageContaining("Duplicate");
      assertThatThrownBy(connection::commit).isInstanceOf(SQLTransactionRollbackException.class);
    }
    assertThat(items()).isEmpty();
  }

  @Test
  void aSessionThatKillsItselfIsDropped() throws SQLException {
    CisternDataSource pool = start(settings());
    try (Connection connection = pool.getConnection()) {
      assertThatThrownBy(() -> Sql.execute(connection, "kill connection_id()"))
          .hasMessageContaining("killed");
      assertThat(connection.isClosed()).isTrue();
    }
    assertThat(pool.withConnection(this::sessionOf)).isPositive();
  }

  @ParameterizedTest
  @ValueSource(strings = {"sessionVariables=no_such_variable=1", "sslMode=verify-full"})
  void aLoginThatCanNeverWorkIsReportedAtOnce(String property) {
    CisternDataSource pool = start(settings().url(url() + "&" + property));
    assertThatThrownBy(pool::getConnection).hasMessageContaining("could not log in");
  }
}
