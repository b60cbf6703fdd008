package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.compat.ChildProgram;
import io.cistern.compat.databases.XaPool.Shell;
import io.cistern.testkit.MySqlFamilyServer;
import io.cistern.testkit.Relay;
import jakarta.transaction.RollbackException;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** One transaction over PostgreSQL and another database, under Narayana. */
abstract class SpanningSuite extends SpanningCase {
  private final MySqlFamilyServer server;
  private final TransactionManager manager;
  private final Path log;
  private final List<String> logins = new ArrayList<>();
  private XaPool onPostgres;
  private XaPool onOther;

  SpanningSuite(MySqlFamilyEngine engine, TransactionManager manager, Path log) {
    super(engine);
    this.server = engine.server;
    this.manager = manager;
    this.log = log;
  }

  @BeforeEach
  void createPools() {
    onPostgres = pool(postgres.url(postgresDatabase), postgres.user(), postgres.password(), "");
    onOther = pool(url(), engine.user(), engine.password(), engine.xaDataSourceClass());
  }

  private XaPool pool(String url, String user, String password, String xaClass) {
    logins.addAll(List.of(url, user, password, xaClass));
    return closeLater(new XaPool(url, user, password, xaClass));
  }

  private Connection enlisted(XaPool pool) throws Exception {
    Shell shell = pool.shell();
    manager.getTransaction().enlistResource(shell.xa());
    return closeLater(shell.open());
  }

  @Test
  void commitsInBoth() throws Exception {
    manager.begin();
    insert(enlisted(onPostgres), 1);
    insert(enlisted(onOther), 1);
    manager.commit();
    assertBothHold("1");
  }

  @Test
  void aCaughtErrorOnPostgresRollsBackTheOther() throws Exception {
    manager.begin();
    insert(enlisted(onOther), 1);
    Connection failing = enlisted(onPostgres);
    insert(failing, 1);
    assertThatThrownBy(() -> insert(failing, 1)).isInstanceOf(SQLException.class);
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertBothHold();
  }

  @Test
  void aCaughtDeadlockOnTheOtherRollsBackPostgres() throws Exception {
    manager.begin();
    insert(enlisted(onPostgres), 1);
    insertAndLoseADeadlock(enlisted(onOther));
    assertThatThrownBy(manager::commit).isInstanceOf(RollbackException.class);
    assertBothHold();
  }

  @Test
  void theOtherCrashesBetweenThePhasesAndBothCommit() throws Exception {
    Relay.Trigger secondPhase = relay.holdBefore("XA COMMIT");
    Future<?> crash =
        threads.submit(
            () -> {
              secondPhase.await();
              server.restart();
              relay.cut();
              return null;
            });
    manager.begin();
    insert(enlisted(onOther), 1);
    insert(enlisted(onPostgres), 1);
    manager.commit();
    crash.get();
    assertBothHold("1");
  }

  @ParameterizedTest(name = "{0}")
  @CsvSource({
    "before the decision, 2, 2, false",
    "after the decision, 3, 2, true",
    "between the commits, 4, 1, true"
  })
  void theManagerHaltsAndTheOtherCrashesAndRecoveryMakesBothAgree(
      String when, int point, int inDoubt, boolean decided) throws Exception {
    List<String> arguments = new ArrayList<>(List.of(log.toString(), Integer.toString(point)));
    arguments.addAll(logins);
    ChildProgram.Ending ending =
        ChildProgram.run(System.getProperty("java.class.path"), HaltingManager.class, arguments);
    assertThat(ending.status()).as(ending.output()).isEqualTo(HaltingManager.HALTED);
    server.restart();
    assertThat(branchesInDoubt()).as(when).isEqualTo(inDoubt);

    await()
        .until(
            () -> {
              Narayana.recover(onPostgres.shell().xa(), onOther.shell().xa());
              return branchesInDoubt() == 0;
            });
    assertBothHold(decided ? new String[] {"1"} : new String[0]);
  }
}
