package io.cistern.xa;

import static io.cistern.xa.XaRig.PASSWORD;
import static io.cistern.xa.XaRig.PATIENCE;
import static javax.transaction.xa.XAResource.TMSTARTRSCAN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.Credentials;
import io.cistern.Figure;
import io.cistern.dialect.BranchId;
import io.cistern.testkit.Postgres;
import io.cistern.xa.XaRig.Shell;
import java.nio.file.Files;
import java.nio.file.Path;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A pool knows whose branches it can finish, and says so before it matters. */
class RecoveryCheckTest {
  private final Postgres postgres = Postgres.shared();
  private final String database = XaRig.createDatabase(postgres);
  private final Credentials customer = new Credentials(database + "_customer", PASSWORD);

  RecoveryCheckTest() {
    postgres.createRole(customer.user(), PASSWORD);
  }

  private XaRig pool(String... settings) {
    return new XaRig(postgres, database, Manager.UNKNOWN, settings);
  }

  private static long problems(XaRig rig) {
    return rig.pool.statistics().get(Figure.XA_RECOVERY_PROBLEMS);
  }

  private void commitAsCustomer(XaRig rig) throws Exception {
    Shell shell = rig.shell();
    Xid xid = shell.insert(1, customer);
    shell.xa().prepare(xid);
    shell.xa().commit(xid, false);
  }

  @Test
  void aPoolListsOnlyWhatItCanFinish(@TempDir Path folder) throws Exception {
    Path map =
        Files.writeString(
            folder.resolve("map"), "caller %s password=%s\n".formatted(customer.user(), PASSWORD));
    try (XaRig plain = pool();
        XaRig theirs = pool("user", customer.user());
        XaRig mapping = pool("identityMap", map.toString())) {
      Xid own = plain.shell().prepareInsert(1);
      Xid foreign = theirs.shell().prepareInsert(2);

      assertThat(plain.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(own));
      assertThat(theirs.shell().xa().recover(TMSTARTRSCAN)).containsExactly(BranchId.of(foreign));
      for (Xid xid : mapping.shell().xa().recover(TMSTARTRSCAN)) {
        mapping.shell().xa().commit(xid, false);
      }
      assertThat(plain.rows()).containsExactly("1", "2");
    }
  }

  @Test
  void anOwnerOutOfReachIsNamedAtTheFirstPrepareUntilTheCureIsApplied() throws Exception {
    try (XaRig rig = pool()) {
      commitAsCustomer(rig);

      assertThat(problems(rig)).isOne();
      assertThat(rig.pool.advice().get(0)).contains(customer.user(), "identityMap", "grant");
      postgres.execute(database, "grant " + customer.user() + " to " + database);
      await().atMost(PATIENCE).until(() -> problems(rig) == 0);
    }
  }

  @Test
  void aDefaultUserWhoCannotLogInIsNamedAtTheFirstPrepare() throws Exception {
    try (XaRig rig = pool("password", "not the one")) {
      commitAsCustomer(rig);

      assertThat(problems(rig)).isOne();
      assertThat(rig.pool.advice().get(0))
          .contains("Set user and password")
          .doesNotContain("not the one");
    }
  }
}
