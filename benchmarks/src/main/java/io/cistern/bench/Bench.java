package io.cistern.bench;

import io.cistern.bench.pools.Contender;
import io.cistern.bench.report.Heading;
import io.cistern.bench.report.Machine;
import io.cistern.bench.report.Manual;
import io.cistern.bench.report.Outcome;
import io.cistern.testkit.server.ProjectFiles;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The command line. */
@Command(
    name = "./bench",
    sortOptions = false,
    description = {
      "Measures Cistern beside its peers and rewrites those rows of docs/benchmarks.md.",
      "With any option below, it only prints. ./bench jmh ARGS runs JMH itself,",
      "and ./bench sizing compares adaptive sizing with fixed sizes."
    })
public final class Bench implements Callable<Integer> {
  @Parameters(paramLabel = "ROW", description = "A row, or a group such as cycle. Default: all.")
  List<String> names = new ArrayList<>();

  @Option(names = "--list", description = "List the rows and their targets.")
  boolean list;

  @Option(names = "--quick", description = "Fewer and shorter rounds.")
  boolean quick;

  @Option(
      names = "--pools",
      split = ",",
      paramLabel = "POOL",
      description = "The only pools to measure Cistern against.")
  List<String> pools = new ArrayList<>();

  @Option(names = "--rounds", paramLabel = "N", description = "The number of rounds.")
  @Nullable Integer rounds;

  @Option(
      names = "--jmh",
      split = " +",
      paramLabel = "OPTIONS",
      hideParamSyntax = true,
      description = "Options for JMH, such as --jmh='-prof stack'.")
  List<String> jmhOptions = new ArrayList<>();

  @Option(
      names = "--server-option",
      paramLabel = "OPTION",
      description = "An option for the application servers' JVMs.")
  List<String> serverOptions = new ArrayList<>();

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      description = "Show this help.")
  boolean help;

  public static void main(String[] args) {
    Logger.getLogger("").setLevel(Level.SEVERE);
    System.exit(new CommandLine(new Bench()).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    List<Row> rows;
    try {
      rows = Rows.named(names).stream().map(this::adjusted).toList();
    } catch (IllegalArgumentException e) {
      System.err.println(e.getMessage());
      return CommandLine.ExitCode.USAGE;
    }
    if (list) {
      for (Row row : rows) {
        Heading heading = row.heading();
        System.out.printf(
            "%-27s %-14s %s, in %s%n",
            heading.id(), heading.target(), heading.title(), heading.unit());
      }
      return CommandLine.ExitCode.OK;
    }
    return run(rows);
  }

  private Row adjusted(Row row) {
    Row adjusted = quick ? row.withRounds((row.rounds() + 3) / 4) : row;
    if (rounds != null) {
      if (rounds < 1 || rounds > 1000) {
        throw new IllegalArgumentException("--rounds must be from 1 to 1000, not " + rounds);
      }
      adjusted = adjusted.withRounds(rounds);
    }
    if (pools.isEmpty()) {
      return adjusted;
    }
    List<String> chosen = pools.stream().map(id -> Contender.of(id).id()).distinct().toList();
    if (chosen.contains(row.subject())) {
      throw new IllegalArgumentException(
          row.subject() + " is always measured; name only its rivals");
    }
    // The other rows have one rival, which is not a matter of choice.
    boolean choosable =
        !row.heading().id().matches("idle|(session|transaction|scale|payara|wildfly)-.*");
    return choosable ? adjusted.against(chosen) : adjusted;
  }

  /** A row that fails keeps its old figures, and does not cost the other rows theirs. */
  private int run(List<Row> rows) throws Exception {
    boolean publishes =
        !quick
            && rounds == null
            && pools.isEmpty()
            && jmhOptions.isEmpty()
            && serverOptions.isEmpty();
    Manual manual = new Manual(ProjectFiles.root(), Rows.all().stream().map(Row::heading).toList());
    String machine = Machine.describe();
    int status = CommandLine.ExitCode.OK;
    try (Rig rig = new Rig(quick, jmhOptions, serverOptions)) {
      for (Row row : rows) {
        long start = System.nanoTime();
        try {
          Outcome outcome = row.measure(rig, machine);
          print(row.heading(), outcome, Duration.ofNanos(System.nanoTime() - start));
          if (publishes) {
            manual.publish(outcome);
          }
        } catch (Exception e) {
          Logger.getGlobal().log(Level.SEVERE, "The row " + row.heading().id() + " failed", e);
          status = CommandLine.ExitCode.SOFTWARE;
        }
      }
    }
    return status;
  }

  private static void print(Heading heading, Outcome outcome, Duration took) {
    System.out.printf(
        "%-27s %s (%s) x %s, %s%s: %s [%d s]%n    %s: %s%n",
        heading.id(),
        outcome.ratio().medianText(),
        outcome.ratio().spreadText(),
        outcome.rival(),
        outcome.roundTrips().isEmpty() ? "" : outcome.roundTrips() + " round trips, ",
        heading.target(),
        heading.target().verdict(outcome.ratio()),
        took.toSeconds(),
        heading.unit(),
        outcome.detail());
  }
}
