package io.cistern.compat.databases;

import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.MySql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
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
    inserted().xa().commit(xid, true);
    assertThat(items()).containsExactly("1");
  }

  @Test
  void recoveryWaitsForTheRightInsteadOfFindingNothing() throws Exception {
    Shell shell = prepared();
    admin(engine.setUser(database, "ivan", "sample-password"));
    XaPool successor =
        closeLater(new XaPool(url(), "ivan", "sample-password", engine.xaDataSourceClass()));
    long before = denials();
    Future<List<String>> scan = threads.submit(() -> inDoubt(successor));
    await().until(() -> denials() > before + 1);
    admin("grant xa_recover_admin on *.* to ivan");
    assertThat(scan.get()).contains(name);
    shell.xa().rollback(xid);
  }

  private long denials() throws SQLException {
    String query =
        "select sum_error_raised from performance_schema.events_errors_summary_global_by_error"
            + " where error_name = 'ER_XAER_RMERR'";
    return Long.parseLong(ask(query).get(0));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sessionVariables=\"xa_detach_on_prepare=off\"",
        "pinGlobalTxToPhysicalConnection=true"
      })
  void aBranchThatStaysWithItsSessionIsTakenFromIt(String property) throws Exception {
    pool.factory.setUser(MySql.USER); // The variable takes a privilege.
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
    Shell orphan = prepared();
    relay.cut();
    XaPool successor = newPool();
    assertThat(inDoubt(successor)).contains(name);
    successor.shell().xa().commit(xid, false);
    assertThat(items()).containsExactly("1");
    orphan.managed().destroy(); // Or its pool waits for it when it stops.
  }
}
