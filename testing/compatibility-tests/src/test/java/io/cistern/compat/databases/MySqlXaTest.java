package io.cistern.compat.databases;

import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.mysql.cj.jdbc.JdbcConnection;
import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.BatchUpdateException;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLTransactionRollbackException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The XA suites on MySQL, and what only MySQL asks of XA. */
@Tag("full")
class MySqlXaTest extends MySqlFamilyXaSuite {
  MySqlXaTest() {
    super(MySqlEngine.SHARED);
  }

  @Test
  void withoutTheRightToRecoverNothingIsPreparedAndTheErrorNamesIt() throws Exception {
    admin(engine.setUser(database, "heidi", "sample-password"));
    pool.factory.setUser("heidi");
    pool.factory.setPassword("sample-password");
    Shell refused = inserted();
    assertThatThrownBy(() -> refused.xa().prepare(xid))
        .hasMessageContaining("XA_RECOVER_ADMIN")
        .hasFieldOrPropertyWithValue("errorCode", XAException.XA_RBROLLBACK);
    assertThat(ask("xa recover")).isEmpty();
    assertThatThrownBy(() -> inDoubt(pool)).hasStackTraceContaining("XA_RECOVER_ADMIN");
    inserted().xa().commit(xid, true);
    assertThat(items()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"sessionVariables=\"xa_detach_on_prepare=off\"", "pinGlobalTxToPhysicalConnection=true"})
  void aBranchThatStaysWithItsSessionIsTakenFromIt(String property) throws Exception {
    pool.factory.setDriverProperties(property);
    Shell shell = prepared();
    relay.silenceOld();
    shell.managed().destroy();
    shell.xa().commit(xid, false);
    assertThat(items()).containsExactly("1");
  }

  @Test
  void workAfterADeadlockDoesNotCommitByItself() throws Exception {
    Shell shell = pool.shell();
    shell.xa().start(xid, TMNOFLAGS);
    try (Connection connection = shell.open()) {
      insertAndLoseADeadlock(connection);
      // Versions differ in whether they refuse it.
      Throwable refusal = catchThrowable(() -> insert(connection, 2));
      assertThat(items()).as("after %s", refusal).isEmpty();
    }
    shell.xa().end(xid, TMSUCCESS);
    assertFailsWith(XAException.XA_RBROLLBACK, () -> shell.xa().commit(xid, true));
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void aSuccessorFinishesTheBranchOfAManagerThatDied() throws Exception {
    prepared();
    relay.cut();
    XaPool successor = newPool();
    assertThat(inDoubt(successor)).contains(name);
    successor.shell().xa().commit(xid, false);
    assertThat(items()).containsExactly("1");
  }
}
