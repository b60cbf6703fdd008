package io.cistern.system;

import static io.cistern.system.TwoSites.AUDITOR;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.server.PoolRecipe;
import io.cistern.testkit.server.ServerKind;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

@Tag("long")
class PlannedMoveIT extends OutageCase {
  /** The first cluster has a copy of B's database, which the pool's settings go on naming. */
  @ParameterizedTest
  @EnumSource(names = {"PAYARA_MICRO_6", "WILDFLY_39"})
  void aCrashAfterAMoveIsRecoveredOnTheNewServer(ServerKind kind) throws Exception {
    start(
        Rig.quickToRecover(kind),
        patient("a", a, AUDITOR),
        PoolRecipe.of("b", a.relay.url(b.database), AUDITOR, TwoSites.PASSWORD));
    commit("before", "b"); // In one phase: a copy that lacks a two-phase commit is refused.
    a.primary().execute(b.database, "delete from mark");
    expected.remove("before");

    assertThat(marks.move("b", b.url())).isEqualTo("moved");
    commit("after", "a,b");
    strand("decided", "a,b", Stop.AFTER_DECISION);
    strand("undecided", "a,b", Stop.BETWEEN_PREPARES);
    crashServer();
    server.start();

    assertRecovered();
    assertThat(marks.advice("b")).contains("Change the setting url");
  }
}
