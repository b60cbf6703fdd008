package io.cistern.bench;

import io.cistern.bench.jmh.Held;
import io.cistern.bench.jmh.WallClock;
import io.cistern.bench.report.Reading;
import io.cistern.testkit.Jdks;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.openjdk.jmh.profile.GCProfiler;
import org.openjdk.jmh.results.IterationResult;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.CommandLineOptionException;
import org.openjdk.jmh.runner.options.CommandLineOptions;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;

/** The workloads that JMH runs. */
final class JmhWorkloads {
  /** The rival of idle pools: all of one core. */
  static final String CORE = "one-core";

  private static final TimeValue HELD_TURN = TimeValue.milliseconds(50);
  private static final int HELD_WARM_UPS = 30;
  private static final int CROWD = 64;
  private static final int CROWD_WARM_UPS = 15;
  private static final String SCORE = "";
  private static final String ALLOCATED = "gc.alloc.rate.norm";

  private JmhWorkloads() {}

  static Workload cycle(int threads) {
    return forked("Cycle.platform", "pool", WallClock.RATE, on(threads));
  }

  static Workload handoff(int threads) {
    return forked("Cycle.handoff", "pool", WallClock.RATE, on(threads));
  }

  /** In a crowd, rare paths are first taken late, and the compiler then needs more pauses. */
  private static Consumer<ChainedOptionsBuilder> on(int threads) {
    return options -> {
      options.threads(threads);
      if (threads >= CROWD) {
        options.warmupIterations(CROWD_WARM_UPS);
      }
    };
  }

  /** Reads percentages of {@link #CORE}, and measures one more pool to be shown beside them. */
  static Workload idle(String beside) {
    Workload pools = forked("Idle.pools", "pool", "percent", options -> {});
    return (rig, entrants, rounds) -> {
      List<String> measured =
          Stream.concat(entrants.stream(), Stream.of(beside))
              .filter(id -> !id.equals(CORE))
              .toList();
      Map<String, List<Reading>> readings =
          new LinkedHashMap<>(pools.measure(rig, measured, rounds));
      readings.put(CORE, Collections.nCopies(rounds, Reading.of(100)));
      return readings;
    };
  }

  static Workload virtualCycle() {
    return forked("Cycle.virtual", "pool", WallClock.RATE, JmhWorkloads::onNewerJdk);
  }

  static Workload bytesPerCycle() {
    return forked(
        "Cycle.platform", "pool", ALLOCATED, options -> options.addProfiler(GCProfiler.class));
  }

  static Workload scale(String method) {
    return forked("Scale." + method, "size", SCORE, JmhWorkloads::onNewerJdk);
  }

  static Workload memory() {
    return forked("Scale.memory", "size", "bytes", JmhWorkloads::onNewerJdk);
  }

  /** One fork, whose iterations the entrants take in turn. */
  static Workload held(String method) {
    return (rig, entrants, rounds) -> {
      ChainedOptionsBuilder options =
          options(rig, "Held." + method)
              .param("pool", String.join("+", entrants))
              .warmupIterations(rig.warmUps(HELD_WARM_UPS) * entrants.size())
              .warmupTime(HELD_TURN)
              .measurementIterations(rounds * entrants.size())
              .measurementTime(HELD_TURN);
      Map<String, List<Reading>> readings = new LinkedHashMap<>();
      int turn = 0;
      for (IterationResult iteration : run(options).getAggregatedResult().getIterationResults()) {
        readings
            .computeIfAbsent(entrants.get(turn++ % entrants.size()), first -> new ArrayList<>())
            .add(Reading.of(iteration.getPrimaryResult().getScore()));
      }
      return readings;
    };
  }

  /** A new JVM for each entrant and round, so that no pool runs code compiled for another. */
  private static Workload forked(
      String benchmark, String parameter, String metric, Consumer<ChainedOptionsBuilder> more) {
    return (rig, entrants, rounds) ->
        Workload.inTurns(
            entrants,
            rounds,
            entrant -> {
              ChainedOptionsBuilder options =
                  options(rig, benchmark).param(parameter, entrant.replace(parameter + "-", ""));
              more.accept(options);
              if (rig.quick && rig.jmhOptions.isEmpty()) {
                options.measurementIterations(1);
              }
              RunResult result = run(options);
              double value =
                  metric.equals(SCORE)
                      ? result.getPrimaryResult().getScore()
                      : Objects.requireNonNull(result.getSecondaryResults().get(metric), metric)
                          .getScore();
              // Other threads allocate a sliver of a byte per cycle, which must not break a tie.
              return Reading.of(metric.equals(ALLOCATED) ? Math.rint(value) : value);
            });
  }

  private static void onNewerJdk(ChainedOptionsBuilder options) {
    Path home = Jdks.newer();
    options.jvm(Jdks.java(home).toString());
    if (Jdks.version(home) >= 24) {
      // JMH's own use of Unsafe would print a warning in every fork.
      options.jvmArgs("--sun-misc-unsafe-memory-access=allow");
    }
  }

  /** JMH prints only when it was given options, since a profiler's output is then wanted. */
  private static ChainedOptionsBuilder options(Rig rig, String benchmark)
      throws CommandLineOptionException {
    return new OptionsBuilder()
        .parent(new CommandLineOptions(rig.jmhOptions.toArray(String[]::new)))
        .include(Pattern.quote(Held.class.getPackageName() + "." + benchmark) + "$")
        .verbosity(rig.jmhOptions.isEmpty() ? VerboseMode.SILENT : VerboseMode.NORMAL)
        .syncIterations(false)
        .addProfiler(WallClock.class)
        .shouldFailOnError(true);
  }

  private static RunResult run(ChainedOptionsBuilder options) throws RunnerException {
    return new Runner(options.build()).runSingle();
  }
}
