package io.cistern.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.sql.Connection;
import java.sql.SQLException;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RelayTest {
  private final Postgres postgres = Postgres.shared();
  private final Relay relay = Relay.to(postgres);

  @AfterEach
  void closeRelay() {
    relay.close();
  }

  @Test
  void eachQueryIsOneRoundTripHoweverLargeItsAnswer() throws Exception {
    try (Connection connection = connect()) {
      long before = relay.roundTrips();
      assertThat(Sql.string(connection, "select repeat('x', 9000000)")).hasSize(9_000_000);
      Sql.execute(connection, "select 1");
      assertThat(relay.roundTrips() - before).isEqualTo(2);
    }
  }

  @Test
  void connectionsThatFollowEachOtherNeverCountAsTwo() throws Exception {
    for (int i = 0; i < 20; i++) {
      connect().close();
    }
    assertThat(relay.accepted()).isEqualTo(20);
    assertThat(relay.peak()).isEqualTo(1);
  }

  @Test
  void aCutBeforeLosesTheRequestAndACutAfterLosesOnlyTheAnswer() throws Exception {
    postgres.execute("postgres", "create table cuts(side text)");
    relay.cutBefore("'before'");
    relay.cutAfter("'after'");
    for (String side : new String[] {"before", "after"}) {
      try (Connection connection = connect()) {
        assertThatThrownBy(
                () -> Sql.execute(connection, "insert into cuts values ('" + side + "')"))
            .isInstanceOf(SQLException.class);
      }
    }
    assertThat(postgres.strings("postgres", "table cuts")).containsExactly("after");
  }

  @Test
  void aHeldRequestArrivesWhenTheRelayHeals() throws Exception {
    try (Connection connection = connect()) {
      Relay.Trigger held = relay.holdBefore("select 7");
      FutureTask<Long> query = new FutureTask<>(() -> Sql.number(connection, "select 7"));
      new Thread(query).start();
      held.await();
      relay.refuse();
      assertThatThrownBy(this::connect).isInstanceOf(SQLException.class);
      assertThat(query).isNotDone();
      relay.heal();
      assertThat(query.get()).isEqualTo(7);
    }
  }

  private Connection connect() throws SQLException {
    return Postgres.open(relay.url("postgres"), postgres.user(), postgres.password());
  }
}
