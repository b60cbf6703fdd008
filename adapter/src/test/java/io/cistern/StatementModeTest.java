package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class StatementModeTest extends PoolFixture {
  private static void assertRefused(Connection connection, Use use) {
    SQLException refusal = failure(() -> use.on(connection));
    assertThat(refusal.getSQLState()).isEqualTo("0A000");
    assertThat(refusal.getMessage()).contains("poolMode=statement");
  }

  @Test
  void handlesShareOneConnectionBetweenStatements() throws Exception {
    CisternDataSource pool = pool("poolMode=statement", "maxPoolSize=1");
    Connection one = closeLater(pool.getConnection());
    Connection other = closeLater(pool.getConnection());

    execute(one, "insert into t values (1)");
    execute(other, "insert into t values (2)");

    assertThat(stored()).containsExactly("1", "2");
    assertThat(figure(pool, Figure.PHYSICAL_IN_USE)).isZero();
  }

  @Test
  void autocommitCannotBeTurnedOff() throws Exception {
    CisternDataSource pool = pool("poolMode=statement");
    Connection connection = closeLater(pool.getConnection());

    assertRefused(connection, own -> own.setAutoCommit(false));
    assertRefused(connection, own -> pool.inTransaction(PoolFixture::pid));

    assertThat(connection.getAutoCommit()).isTrue();
    connection.setAutoCommit(true);
    assertThatThrownBy(() -> pool("poolMode=statement", "autoCommit=false"))
        .hasMessageContaining("poolMode=statement refuses");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "begin",
        "set autocommit = 0",
        "/* now */ START TRANSACTION READ WRITE",
        "insert into t values (1); begin; insert into t values (2)"
      })
  void sqlThatBeginsATransactionIsRefusedBeforeAnyOfItRuns(String sql) throws Exception {
    Connection connection = closeLater(pool("poolMode=statement").getConnection());

    assertRefused(connection, own -> execute(own, sql));
    assertRefused(connection, own -> own.prepareStatement(sql).execute());
    Statement batch = connection.createStatement();
    for (String part : sql.split(";", -1)) {
      batch.addBatch(part);
    }
    assertRefused(connection, own -> batch.executeBatch());

    assertThat(stored()).isEmpty();
    assertThat(string(connection, "select 'begin'")).isEqualTo("begin");
  }

  @Test
  void aBlockOfCodeIsNoTransaction() throws Exception {
    run(pool("poolMode=statement"), "do $$ begin insert into t values (1); end $$");

    assertThat(stored()).containsExactly("1");
  }
}
