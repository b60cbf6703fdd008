package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.BOTH;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.Server;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** A seeded series of faults. The seed fixes their order; what each one hits is up to timing. */
final class Faults {
  enum Kind {
    TERMINATE_BACKENDS,
    CUT_EVERY_SOCKET,
    CUT_BEFORE_PREPARE,
    CUT_AFTER_PREPARE,
    CUT_BEFORE_COMMIT,
    CUT_AFTER_COMMIT,
    HALT_SERVER
  }

  private static final int FAULTS_PER_HALT = 20;
  private static final List<Kind> CHEAP =
      List.copyOf(EnumSet.complementOf(EnumSet.of(Kind.HALT_SERVER)));
  private static final List<Stop> STOPS = List.of(Stop.values());

  private final Postgres postgres;
  private final Relay relay;
  private final Server server;
  private final Random random;
  private final Map<Kind, Integer> counts = new EnumMap<>(Kind.class);

  Faults(Postgres postgres, Relay relay, Server server, long seed) {
    this.postgres = postgres;
    this.relay = relay;
    this.server = server;
    this.random = new Random(seed);
  }

  /** Inflicts the faults one by one. The bank must acknowledge new transfers after each. */
  void inflict(int count, Traffic traffic) throws InterruptedException {
    List<Kind> plan = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      plan.add(i % FAULTS_PER_HALT == 0 ? Kind.HALT_SERVER : CHEAP.get(i % CHEAP.size()));
    }
    Collections.shuffle(plan, random);
    for (Kind kind : plan) {
      traffic.awaitProgress(random.nextInt(5, 20));
      inflict(kind);
      counts.merge(kind, 1, Integer::sum);
    }
    traffic.awaitProgress(10);
  }

  Map<Kind, Integer> counts() {
    return counts;
  }

  private void inflict(Kind kind) throws InterruptedException {
    switch (kind) {
      case TERMINATE_BACKENDS -> postgres.terminateBackends(BOTH.get(random.nextInt(BOTH.size())));
      case CUT_EVERY_SOCKET -> relay.cut();
      case CUT_BEFORE_PREPARE -> relay.cutBefore(Stop.PREPARE).await();
      case CUT_AFTER_PREPARE -> relay.cutAfter(Stop.PREPARE).await();
      case CUT_BEFORE_COMMIT -> relay.cutBefore(Stop.COMMIT).await();
      case CUT_AFTER_COMMIT -> relay.cutAfter(Stop.COMMIT).await();
      case HALT_SERVER -> {
        // One commit is sure to be caught midway; the other clients are wherever they are.
        STOPS.get(random.nextInt(STOPS.size())).arm(relay).await();
        // The others run on to their next socket: killed between creating a transaction's log file
        // and writing it, WildFly never recovers that transaction. Nothing shows when they are
        // there.
        relay.silence();
        Thread.sleep(1000);
        server.halt();
        relay.cut();
        relay.heal();
        server.start();
      }
    }
  }
}
