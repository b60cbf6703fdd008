package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Relay;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import org.junit.jupiter.api.Test;

/** Causes each piece of advice on a real database. XaFiguresTest has those about XA. */
class AdviceTest extends Watched {
  @Test
  void aHealthyPoolHearsOnlyOfItsSize() throws Exception {
    open(settings -> settings.maxPoolSize(2));
    borrow().close();

    assertThat(advice()).singleElement().asString().contains("maxPoolSize is 2", "cores + 1");
  }

  @Test
  void aCapPastMaxConnectionsIsReportedUntilThePoolIsResized() throws Exception {
    int most = Integer.parseInt(postgres.string("postgres", "show max_connections"));
    open(settings -> settings.maxPoolSize(most));
    borrow().close();

    awaitAdvice("may open " + most, "max_connections leaves", most + ", less 3 reserved");

    invoke("resize", 2);
    assertThat(advice()).noneMatch(line -> line.contains("max_connections"));
  }

  @Test
  void aLeakAndASlowDatabaseAreToldApart() throws Exception {
    Connection lock = postgres.connect("postgres");
    Sql.execute(lock, "select pg_advisory_lock(5006)");
    open(settings -> settings.maxPoolSize(3));
    later(lock);
    borrow();
    for (int i = 0; i < 3; i++) {
      var unused =
          inBackground(
              () -> pool.withConnection(c -> Sql.string(c, "select pg_advisory_xact_lock(5006)")));
    }

    awaitAdvice("1 connection is held while idle", Thread.currentThread().getName());
    awaitAdvice(
        "waiting for the database",
        "2 of 3 holders",
        "backend pid",
        "2 of them is \"select pg_advisory_xact_lock(?)\"");
    awaitAdvice("The pool is full", "up to 4 wanted");
  }

  @Test
  void aSecondConnectionOnOneThreadIsReportedAlsoAfterwards() throws Exception {
    open(settings -> settings);
    Connection first = borrow();
    Connection second = borrow();
    awaitAdvice("can deadlock", Thread.currentThread().getName() + "\" holds 2");
    awaitAdvice("too little load");

    first.close();
    second.close();

    awaitAdvice("can deadlock", "(1 such borrow had to wait)");
  }

  @Test
  void adviceComesWhileTheDatabaseIsSilent() throws Exception {
    Relay relay = later(Relay.to(postgres));
    open(settings -> settings.url(relay.url("postgres")));
    borrow().close();
    relay.silence();
    AutoCloseable heal = relay::heal;
    later(heal);

    // The pool's own timeouts are twice as long as this.
    assertThat(inBackground(this::advice)).succeedsWithin(PATIENCE.dividedBy(2));
  }
}
