package io.cistern.compat.databases;

import static java.nio.charset.StandardCharsets.UTF_8;
import static javax.transaction.xa.XAResource.TMENDRSCAN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a transaction manager does with one branch, on any database whose driver has XA. */
abstract class XaSuite extends DatabaseCase {
  final String name = UUID.randomUUID().toString();
  final Xid xid = new NamedXid(name, "0027ff");
  XaPool pool;

  XaSuite(Engine engine) {
    super(engine);
  }

  @BeforeEach
  final void createPool() {
    pool = newPool();
  }

  final XaPool newPool() {
    return closeLater(
        new XaPool(url(), engine.user(), engine.password(), engine.xaDataSourceClass()));
  }

  /** Returns the shell of an ended branch that has inserted 1. */
  final Shell inserted() throws Exception {
    Shell shell = pool.shell();
    shell.xa().start(xid, TMNOFLAGS);
    try (Connection connection = shell.open()) {
      insert(connection, 1);
    }
    shell.xa().end(xid, TMSUCCESS);
    return shell;
  }

  final Shell prepared() throws Exception {
    Shell shell = inserted();
    assertThat(shell.xa().prepare(xid)).isEqualTo(XAResource.XA_OK);
    return shell;
  }

  static List<String> inDoubt(XaPool pool) throws Exception {
    return Arrays.stream(pool.shell().xa().recover(TMSTARTRSCAN | TMENDRSCAN))
        .map(found -> new String(found.getGlobalTransactionId(), UTF_8))
        .toList();
  }

  static void assertFailsWith(int code, ThrowingCallable call) {
    assertThatThrownBy(call)
        .isInstanceOfSatisfying(XAException.class, e -> assertThat(e.errorCode).isEqualTo(code));
  }

  /** The pool has one connection, so this also shows that the branch has let go of it. */
  final void assertOnlyLaterWorkIsStored() throws Exception {
    try (Connection next = pool.shell().open()) {
      insert(next, 9);
    }
    assertThat(items()).containsExactly("9");
    assertThat(inDoubt(pool)).doesNotContain(name);
  }

  @Test
  void commitsInTwoPhases() throws Exception {
    Shell shell = prepared();
    assertThat(inDoubt(pool)).contains(name);
    assertThat(items()).isEmpty();
    shell.xa().commit(xid, false);
    assertThat(items()).containsExactly("1");
    assertThat(inDoubt(pool)).doesNotContain(name);
  }

  @Test
  void commitsInOnePhase() throws Exception {
    inserted().xa().commit(xid, true);
    assertThat(items()).containsExactly("1");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void rollsBackBeforeOrAfterPrepare(boolean prepare) throws Exception {
    (prepare ? prepared() : inserted()).xa().rollback(xid);
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void suspendsAndResumesAndRefusesTheApplicationsOwnCommit() throws Exception {
    Shell shell = pool.shell();
    try (Connection connection = shell.open()) {
      assertThatThrownBy(() -> Sql.execute(connection, "select * from missing"))
          .isInstanceOf(SQLException.class);
      shell.xa().start(xid, TMNOFLAGS);
      insert(connection, 1);
      shell.xa().end(xid, TMSUSPEND);
      shell.xa().start(xid, TMRESUME);
      insert(connection, 2);
      assertThat(connection.getAutoCommit()).isFalse();
      assertThatThrownBy(connection::commit).isInstanceOf(SQLException.class);
      assertThatThrownBy(() -> Sql.execute(connection, "commit")).isInstanceOf(SQLException.class);
      shell.xa().end(xid, TMSUCCESS);
      shell.xa().rollback(xid);
      assertThat(connection.getAutoCommit()).isTrue();
    }
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void aBranchThatLostADeadlockVotesNo() throws Exception {
    Shell shell = pool.shell();
    shell.xa().start(xid, TMNOFLAGS);
    try (Connection connection = shell.open()) {
      insertAndLoseADeadlock(connection);
    }
    shell.xa().end(xid, TMSUCCESS);
    assertFailsWith(XAException.XA_RBROLLBACK, () -> shell.xa().prepare(xid));
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void aBranchThatLostItsConnectionVotesNo() throws Exception {
    Shell shell = inserted();
    relay.cut();
    assertFailsWith(XAException.XA_RBROLLBACK, () -> shell.xa().prepare(xid));
    assertOnlyLaterWorkIsStored();
  }

  @Test
  void withoutAnXaDataSourcePrepareFailsAndNamesTheSetting() throws Exception {
    pool.factory.setXaDataSourceClass(null);
    Shell shell = inserted();
    assertThatThrownBy(() -> shell.xa().prepare(xid)).hasMessageContaining("xaDataSourceClass");
    assertOnlyLaterWorkIsStored();
  }
}
