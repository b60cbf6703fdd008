package io.cistern.xa;

import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.Figure;
import io.cistern.SessionContext;
import io.cistern.config.Identity;
import io.cistern.dialect.BranchId;
import io.cistern.handle.Handle;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Managed transactions under a session context. */
class ContextBranchTest {
  private static final String WHO = "select current_user";

  private static String role(XaRig rig, String suffix) {
    String role = rig.database + suffix;
    rig.postgres.execute(rig.database, "create role " + role + " role " + rig.database);
    return role;
  }

  private static Identity as(String role) {
    return new Identity(null, SessionContext.empty().withRole(role));
  }

  private static Connection open(Shell shell, String role) throws SQLException {
    return shell.lease().open(as(role), handle -> {}, Handle::new);
  }

  private static Xid prepare(Shell shell, String role, String sql) throws Exception {
    Xid xid = shell.start();
    try (Connection handle = open(shell, role)) {
      Sql.execute(handle, sql);
    }
    shell.xa().end(xid, TMSUCCESS);
    shell.xa().prepare(xid);
    return xid;
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aHandleKeepsItsRoleThroughEveryEndOfABranch(String mode) throws Exception {
    try (XaRig rig = new XaRig("maxPoolSize", "1", "poolMode", mode)) {
      int value = 0;
      for (String role : List.of(role(rig, "a"), role(rig, "b"))) {
        Shell shell = rig.shell();
        try (Connection handle = open(shell, role)) {
          for (String end : List.of("rollback", "two phases", "prepared rollback", "one phase")) {
            Xid xid = shell.start();
            assertThat(Sql.string(handle, "insert into t values (" + ++value + ") returning user"))
                .isEqualTo(role);
            shell.xa().end(xid, TMSUCCESS);
            if (end.equals("two phases") || end.equals("prepared rollback")) {
              shell.xa().prepare(xid);
            }
            if (end.endsWith("rollback")) {
              shell.xa().rollback(xid);
            } else {
              shell.xa().commit(xid, end.equals("one phase"));
            }
          }
          assertThat(Sql.string(handle, WHO)).isEqualTo(role);
        }
      }
      assertThat(rig.rows()).containsExactly("2", "4", "6", "8");
      assertThat(rig.pool.statistics().get(Figure.OPENED)).isEqualTo(1);
      assertThat(rig.pool.statistics().get(Figure.RESETS)).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"insert into t values (1)", "do $$ begin insert into t values (1); end $$"})
  void recoveryFinishesABranchWhoseRoleHasBeenTakenAway(String insert) throws Exception {
    try (XaRig rig = new XaRig()) {
      String role = role(rig, "a");
      Shell shell = rig.shell();
      Xid xid = prepare(shell, role, insert);
      shell.xa().destroy();
      rig.postgres.execute(rig.database, "revoke " + role + " from " + rig.database);
      try (XaRig restarted = new XaRig(rig.postgres, rig.database, Manager.UNKNOWN)) {
        Shell recovery = restarted.shell();
        assertThat(recovery.xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(xid));
        recovery.xa().commit(xid, false);
      }
      assertThat(rig.rows()).containsExactly("1");
    }
  }

  @Test
  void aDeferredTriggerRunsAsTheContextsRole() throws Exception {
    try (XaRig rig = new XaRig()) {
      String role = role(rig, "a");
      rig.postgres.execute(
          rig.database,
          "create table audit (who text)",
          "grant all on audit to public",
          "create function note() returns trigger language plpgsql as"
              + " $$ begin insert into audit values (current_user); return null; end $$",
          "create constraint trigger late after insert on t initially deferred"
              + " for each row execute function note()");
      Shell shell = rig.shell();
      Xid xid = prepare(shell, role, "insert into t values (1)");
      shell.xa().commit(xid, false);
      assertThat(rig.postgres.strings(rig.database, "table audit")).containsExactly(role);
    }
  }

  @Test
  void twoContextsNeverShareABranchsConnection() throws Exception {
    try (XaRig rig = new XaRig()) {
      String first = role(rig, "a");
      String second = role(rig, "b");
      Shell shell = rig.shell();
      Xid xid = shell.start();
      open(shell, first).close();
      assertThat(shell.lease().admits(as(first))).isTrue();
      assertThat(shell.lease().admits(as(second))).isFalse();
      assertThat(shell.lease().admits(Identity.DEFAULT)).isFalse();
      assertThatThrownBy(() -> open(shell, second)).hasMessageContaining("session contexts");
      try (Handle elsewhere = (Handle) open(rig.shell(), second)) {
        assertThatThrownBy(() -> shell.lease().adopt(elsewhere, handle -> {}))
            .hasMessageContaining("session contexts");
      }
      shell.xa().end(xid, TMSUCCESS);
      shell.xa().rollback(xid);
      try (Connection next = shell.open()) {
        assertThat(Sql.string(next, WHO)).isEqualTo(rig.database);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"true", "false"})
  void behindADriverThatHidesPgjdbcARoleOutlastsItsBranches(String autoCommit) throws Exception {
    Postgres postgres = Postgres.shared();
    String database = XaRig.createDatabase(postgres);
    String url = postgres.url(database).replace(":postgresql:", ":wall:");
    String tenant = database + "_tenant";
    postgres.execute(database, "create role " + tenant + " role " + database);
    Identity identity = new Identity(null, SessionContext.empty().withRole(tenant));
    try (XaRig hidden =
        new XaRig(postgres, database, Manager.UNKNOWN, "url", url, "autoCommit", autoCommit)) {
      Shell shell = hidden.shell();
      try (Connection handle = shell.lease().open(identity, closed -> {}, Handle::new)) {
        for (int i = 0; i < 2; i++) {
          Xid xid = shell.start();
          assertThat(Sql.string(handle, "select current_user")).isEqualTo(tenant);
          shell.xa().end(xid, XAResource.TMSUCCESS);
          shell.xa().prepare(xid);
          shell.xa().commit(xid, false);
        }
        assertThat(Sql.string(handle, "select current_user")).isEqualTo(tenant);
      }
    }
  }
}
