package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static io.cistern.testkit.Sql.strings;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.junit.jupiter.api.Named.named;

import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** A borrow starts in its context, or fails. */
class SessionContextTest extends TenantFixture {
  private static final String FRESH = ROLE + "|\"$user\", public||read committed||4MB";

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void eachBorrowerHasItsOwnContextOnOneConnectionWithoutAReset(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    SessionContext anna = tenant("a").withRole(ANNA).withSchema("other");
    for (int round = 0; round < 2; round++) {
      assertThat(ask(pool, anna, STATE)).isEqualTo(ANNA + "|other|a|read committed||4MB");
      assertThat(ask(pool, NONE.withRole(BERT).withSetting("WORK_MEM", "7MB"), STATE))
          .isEqualTo(BERT + "|\"$user\", public||read committed||7MB");
      assertThat(ask(pool, STATE)).isEqualTo(FRESH);
    }
    assertThat(figure(pool, Figure.OPENED)).isEqualTo(1);
    assertThat(figure(pool, Figure.RESETS) + figure(pool, Figure.PINS)).isZero();
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aRollbackNeverBringsBackTheLastBorrowersContext(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    for (SessionContext next : List.of(tenant("b").withRole(BERT), NONE)) {
      String expected = ask(pool, next, STATE);
      ask(pool, tenant("a").withRole(ANNA), STATE);
      try (Connection connection = pool.getConnection(next)) {
        connection.setAutoCommit(false);
        connection.setSavepoint();
        failure(() -> execute(connection, "select 1/0"));
        connection.rollback();
        assertThat(string(connection, STATE)).isEqualTo(expected);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"extended", "simple"})
  void namesAndValuesStayData(String queryMode) throws Exception {
    String odd = "O'Hara\", public; drop table t; -- \\ ? $1 ü";
    admin(
        "create role " + Sql.identifier(odd + queryMode),
        "grant " + Sql.identifier(odd + queryMode) + " to " + ROLE,
        "create schema if not exists " + Sql.identifier(odd),
        "grant usage on schema " + Sql.identifier(odd) + " to public");
    CisternDataSource pool = ordinaryPool("driverProperties=preferQueryMode=" + queryMode);
    try (Connection c = pool.getConnection(tenant(odd).withRole(odd + queryMode).withSchema(odd))) {
      assertThat(string(c, "select current_user")).isEqualTo(odd + queryMode);
      assertThat(string(c, "select current_setting('app.tenant')")).isEqualTo(odd);
      assertThat(c.getSchema()).isEqualTo(odd);
    }
    assertThat(stored()).isEmpty();
  }

  static Stream<Named<SessionContext>> unfit() {
    return Stream.of(
        named("42501", NONE.withRole(POSTGRES.user())),
        named("22023", NONE.withRole("nobody")),
        named("42939", NONE.withRole("none")),
        named("42622", NONE.withRole(ANNA + "ü".repeat(32))),
        named("3F000", NONE.withSchema("absent")),
        named("42939", NONE.withSchema("$user")),
        named("42704", NONE.withSetting("no_such_setting", "1")),
        named("22023", NONE.withSetting("work_mem", "plenty")),
        named("42501", NONE.withSetting("log_statement", "all")),
        named("0A000", NONE.withSetting("Role", "none")),
        named("0A000", NONE.withSetting("client_min_messages", "error")),
        named("0A000", NONE.withSetting("DateStyle", "German")));
  }

  @ParameterizedTest
  @ValueSource(strings = {"session", "transaction"})
  void aContextThatCannotBeAppliedFailsItsBorrowerAndNoOther(String mode) throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "poolMode=" + mode);
    for (Named<SessionContext> bad : unfit().toList()) {
      ask(pool, NONE.withRole(ANNA), STATE);
      for (int attempt = 0; attempt < 2; attempt++) {
        SQLException error =
            mode.equals("session")
                ? failure(() -> pool.getConnection(bad.getPayload()))
                : failsEachCall(pool.getConnection(bad.getPayload()));
        assertThat(error.getSQLState()).as("%s", bad.getPayload()).isEqualTo(bad.getName());
      }
      assertThat(ask(pool, STATE)).isEqualTo(FRESH);
    }
    assertThat(stored()).isEmpty();
    assertThat(figure(pool, Figure.OPENED)).isEqualTo(1);
  }

  private static SQLException failsEachCall(Connection connection) throws SQLException {
    try (connection) {
      failure(() -> execute(connection, "insert into public.t values (1)"));
      failure(() -> connection.unwrap(PGConnection.class));
      return failure(() -> execute(connection, "insert into public.t values (1)"));
    }
  }

  @Test
  void theManualsSampleRuns() throws Exception {
    CisternDataSource pool = ordinaryPool();
    String role = ANNA;
    SessionContext acme = SessionContext.empty().withRole(role).withSetting("app.tenant", "42");
    try (Connection connection = pool.getConnection(acme)) {
      assertThat(string(connection, STATE)).startsWith(ANNA).contains("|42|");
    }
  }

  @Test
  void aTextThatCannotBeSentUnchangedIsRefusedAtOnce() {
    for (String text : List.of("a\0b", "a\uD800", "x".repeat(65_537))) {
      assertThatIllegalArgumentException().isThrownBy(() -> tenant(text));
    }
    assertThatIllegalArgumentException().isThrownBy(() -> NONE.withRole(""));
    SessionContext full = NONE;
    for (int i = 0; i < 100; i++) {
      full = full.withSetting("app.s" + i, "hunter2");
    }
    SessionContext hundred = full;
    assertThatIllegalArgumentException().isThrownBy(() -> hundred.withSetting("app.more", ""));
    assertThat(hundred.toString()).contains("app.s99").doesNotContain("hunter2");
  }

  @Test
  void whatThePoolSetsComesBackAfterAContext() throws Exception {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=1",
            "schema=other",
            "isolation=repeatable_read",
            "initSql=set role " + ANNA + "; set app.tenant = 'pool'; set work_mem = '5MB'");
    try (Connection c = pool.getConnection(tenant("b").withRole(BERT).withSchema("public"))) {
      c.setTransactionIsolation(Connection.TRANSACTION_SERIALIZABLE);
      assertThat(string(c, STATE)).isEqualTo(BERT + "|public|b|serializable||5MB");
    }
    run(pool, "set work_mem = '9MB'");
    assertThat(ask(pool, STATE)).isEqualTo(ANNA + "|other|pool|repeatable read||5MB");
    assertThat(figure(pool, Figure.RESETS)).isZero();
  }

  @ParameterizedTest
  @CsvSource({
    "auto, reset role",
    "auto, set app.tenant = 'b'",
    "auto, discard all",
    "never, reset role",
    "never, set app.tenant = 'b'",
    "always, select 1"
  })
  void theNextBorrowerGetsTheContextThatTheLastOneLeftBySql(String reset, String sql)
      throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "sessionReset=" + reset);
    for (SessionContext context : List.of(tenant("a").withRole(ANNA), tenant("a"))) {
      String expected = ask(pool, context, STATE);
      try (Connection connection = pool.getConnection(context)) {
        execute(connection, sql);
      }
      assertThat(ask(pool, context, STATE)).isEqualTo(expected);
    }
  }

  @Test
  void clientInfoOverridesAContextsApplicationNameForOneLoan() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    SessionContext named = NONE.withSetting("application_name", "anna");
    try (Connection connection = pool.getConnection(named)) {
      connection.setClientInfo("ApplicationName", "mine");
      assertThat(string(connection, "show application_name")).isEqualTo("mine");
    }
    assertThat(ask(pool, named, "show application_name")).isEqualTo("anna");
    assertThat(ask(pool, "show application_name")).isEqualTo(pool.control().name());
  }

  @Test
  void aRoleThatMayNotCallSetConfigCanStillBeLeft() throws Exception {
    String function = "execute on function set_config(text, text, boolean)";
    closeLater(() -> admin("grant " + function + " to public"));
    admin("revoke " + function + " from public", "grant " + function + " to " + ROLE);
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    assertThat(ask(pool, tenant("a").withRole(ANNA), STATE)).startsWith(ANNA).contains("|a|");
    assertThat(ask(pool, tenant("b").withRole(ANNA), STATE)).startsWith(ANNA).contains("|b|");

    admin("revoke " + function + " from " + ROLE);
    CisternDataSource without = ordinaryPool("maxPoolSize=1");
    assertThat(failure(() -> without.getConnection(tenant("a"))).getMessage())
        .contains("set_config");
    assertThat(ask(without, NONE.withSchema("other"), STATE)).contains("|other|");
    assertThat(ask(without, STATE)).isEqualTo(FRESH);
  }

  @Test
  void aRoleThatWasDroppedAndMadeAnewFailsOneBorrowerAtMost() throws Exception {
    String role = grantedRole();
    SessionContext context = NONE.withRole(role);
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    ask(pool, context, STATE);
    admin("drop role " + role, "create role " + role, "grant " + role + " to " + ROLE);
    failure(() -> ask(pool, context, STATE));
    assertThat(ask(pool, context, STATE)).startsWith(role);
  }

  @Test
  @Tag("full")
  void aRoleThatIsRevokedStopsWorkingOnAConnectionThatNeverLeavesIt() throws Exception {
    String role = grantedRole();
    CisternDataSource pool = ordinaryPool("maxPoolSize=1");
    ask(pool, NONE.withRole(role), STATE);
    admin("revoke " + role + " from " + ROLE);
    eventually(
        () ->
            assertThat(failure(() -> ask(pool, NONE.withRole(role), STATE)).getSQLState())
                .isEqualTo("42501"));
    assertThat(figure(pool, Figure.OPENED)).isEqualTo(1);
  }

  @Test
  void aBorrowPassesOverAConnectionThatDiesAsItsContextIsApplied() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "validateAfterIdle=10m");
    POSTGRES.terminateBackend(pid(pool));
    assertThat(ask(pool, tenant("a"), STATE)).contains("|a|");
  }

  @Test
  void applyingAContextOnASilentNetworkKeepsToTheBorrowsTimeout() throws Exception {
    CisternDataSource pool =
        ordinaryPool(
            "maxPoolSize=1",
            "validateAfterIdle=10m",
            "connectionTimeout=1s",
            "validationTimeout=1m");
    eventually(() -> pid(pool));
    relay.silence();
    assertThat(promptly(() -> failure(() -> pool.getConnection(tenant("a")))).getSQLState())
        .startsWith("08");
  }

  @Test
  void aContextGoesAlongToAReplicaAndBack() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=1", "replicaUrl=" + POSTGRES.url(REPLICA));
    String who = "select current_database() || current_user || current_setting('app.tenant')";
    for (String role : List.of(ANNA, BERT, ANNA)) {
      try (Connection connection = pool.getConnection(tenant(role).withRole(role))) {
        connection.setReadOnly(true);
        assertThat(string(connection, who)).isEqualTo(REPLICA + role + role);
        connection.setReadOnly(false);
        assertThat(string(connection, who)).isEqualTo(DATABASE + role + role);
      }
    }
  }
}
