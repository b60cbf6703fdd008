package io.cistern.bench;

import io.cistern.bench.load.Jit;
import io.cistern.bench.load.Load;
import io.cistern.bench.load.Queries;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Login;
import io.cistern.bench.report.Reading;
import io.cistern.testkit.Postgres;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;

/**
 * Many threads on 8 connections to PostgreSQL. All entrants run in this JVM: beside a round trip,
 * sharing compiled code costs nothing that shows, and turns can follow each other closely.
 */
final class LoadWorkloads {
  private static final int CONNECTIONS = 8;
  private static final int WARM_UPS = 3;
  private static final Duration WARM_UP = Duration.ofMillis(250);

  /** On which threads a round runs. */
  private interface Form {
    Load.Round run(Load load, Duration window) throws InterruptedException, ExecutionException;
  }

  private LoadWorkloads() {}

  static Workload select() {
    return load(32, 600, Load::run, Queries::selectOne, LoadWorkloads::rateAndSwitches);
  }

  static Workload selectOnFreshThreads() {
    return load(32, 400, Load::runFresh, Queries::selectOne, LoadWorkloads::rateAndSwitches);
  }

  private static Reading rateAndSwitches(Load.Round round) {
    return Reading.of(round.perSecond()).withSwitches(round.switches() / (double) round.requests());
  }

  static Workload tail() {
    return load(
        64,
        2000,
        Load::run,
        Queries::selectOne,
        round ->
            Reading.of(round.waits().getValueAtPercentile(99.9) / 1e6)
                .withLongestWait(round.waits().getMaxValue() / 1e6));
  }

  static Workload think() {
    return load(
        128,
        1000,
        Load::run,
        connection -> {
          Queries.selectOne(connection);
          Thread.sleep(10);
          Queries.selectOne(connection);
        },
        round -> Reading.of(round.perSecond()));
  }

  private static Workload load(
      int threads, int millis, Form form, Load.Work work, Function<Load.Round, Reading> reading) {
    return (rig, entrants, rounds) -> {
      Login login = Login.of(rig.postgres(), Postgres.USER);
      Map<String, Load> loads = new HashMap<>();
      try {
        for (String entrant : entrants) {
          Contender contender = Contender.of(entrant);
          Load load = new Load(contender.open(login, CONNECTIONS), threads, work);
          loads.put(entrant, load);
          // Logins are slow to drain, and their cost is the database's, not the JVM's.
          int warmUps = contender == Contender.NO_POOL ? 1 : rig.warmUps(WARM_UPS);
          for (int i = 0; i < warmUps; i++) {
            form.run(load, WARM_UP);
            Jit.awaitIdle();
          }
        }
        return Workload.inTurns(
            entrants,
            rounds,
            entrant ->
                reading.apply(
                    form.run(Objects.requireNonNull(loads.get(entrant)), rig.window(millis))));
      } finally {
        for (Load load : loads.values()) {
          load.close();
        }
      }
    };
  }
}
