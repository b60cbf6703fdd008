package io.cistern.bench;

import static io.cistern.bench.report.Target.above;
import static io.cistern.bench.report.Target.atLeast;
import static io.cistern.bench.report.Target.atMost;

import io.cistern.bench.load.Request;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.report.Heading;
import io.cistern.bench.report.Outcome;
import io.cistern.bench.report.Target;
import io.cistern.testkit.server.ServerKind;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Every row and its target, in the order of the table and of a run. */
final class Rows {
  private static final String CISTERN = "cistern";
  private static final String TRANSACTION = "cistern-transaction";
  private static final String HIKARI = "hikari";
  private static final String AGROAL = "agroal";
  private static final List<String> NONE = List.of();
  private static final List<String> LIMIT = List.of(Outcome.LIMIT);
  private static final List<String> POOLS = Contender.peers().stream().map(Contender::id).toList();
  private static final List<String> PEERS = poolsAnd("no-pool");

  /** A stub connection costs nothing to open, so going without a pool is no rival there. */
  private static final List<String> POOLLESS = List.of("no-pool", Outcome.LIMIT);

  /** Ten times the size may cost cache misses. A cost that grew with the size would show as 10. */
  private static final Target FLAT = atMost(1.5);

  private static final Target LEVEL = atLeast(0.97);

  private Rows() {}

  static List<Row> all() {
    List<Row> rows = new ArrayList<>();
    rows.addAll(withoutIo());
    rows.addAll(againstDefaults(1));
    rows.addAll(againstDefaults(8));
    rows.addAll(againstDefaults(64));
    rows.addAll(List.of(handoff(2), handoff(8), handoff(64), idle()));
    rows.addAll(atScale());
    rows.addAll(onPostgres());
    rows.addAll(requests());
    rows.add(application());
    rows.addAll(inServer("payara", "Payara Micro 6", ServerKind.PAYARA_MICRO_6, 3));
    rows.addAll(inServer("wildfly", "WildFly", ServerKind.WILDFLY_39, 1.5));
    return rows;
  }

  /** A name is a row's id, or the part before a dash: {@code cycle} stands for three rows. */
  static List<Row> named(List<String> names) {
    List<Row> all = all();
    for (String name : names) {
      if (all.stream().noneMatch(row -> matches(row, name))) {
        throw new IllegalArgumentException("Unknown row \"" + name + "\"; see ./bench --list");
      }
    }
    return all.stream()
        .filter(row -> names.isEmpty() || names.stream().anyMatch(name -> matches(row, name)))
        .toList();
  }

  private static List<String> poolsAnd(String another) {
    return Stream.concat(POOLS.stream(), Stream.of(another)).toList();
  }

  private static boolean matches(Row row, String name) {
    return (row.heading().id() + "-").startsWith(name + "-");
  }

  private static List<Row> withoutIo() {
    return List.of(
        cycle(1),
        cycle(8),
        cycle(64),
        new Row(
            new Heading("virtual", "Cycle, 10,000 virtual threads", "cycles/s", above(1)),
            JmhWorkloads.virtualCycle(),
            CISTERN,
            poolsAnd("agroal-uncached"),
            POOLLESS,
            5),
        new Row(
            new Heading("bytes", "Allocation per cycle", "bytes", atMost(1)),
            JmhWorkloads.bytesPerCycle(),
            CISTERN,
            List.of(HIKARI),
            NONE,
            2),
        new Row(
            new Heading(
                "figures", "Cycle with statistics against without", "cycles/s", atLeast(0.95)),
            JmhWorkloads.cycle(1),
            CISTERN,
            List.of("cistern-unmetered"),
            NONE,
            7));
  }

  private static Row cycle(int threads) {
    return new Row(
        new Heading("cycle-" + threads, "Cycle, " + inWords(threads), "cycles/s", atLeast(1.2)),
        JmhWorkloads.cycle(threads),
        CISTERN,
        POOLS,
        POOLLESS,
        5);
  }

  private static String inWords(int threads) {
    return threads == 1 ? "1 thread" : threads + " threads";
  }

  /** Each mode against each of two pools with their defaults, all from one measurement. */
  private static List<Row> againstDefaults(int threads) {
    Workload shared =
        new SharedWorkload(
            JmhWorkloads.cycle(threads), List.of(CISTERN, TRANSACTION, HIKARI, AGROAL));
    List<Row> rows = new ArrayList<>();
    for (String subject : List.of(CISTERN, TRANSACTION)) {
      String mode = subject.equals(CISTERN) ? "session" : "transaction";
      for (String rival : List.of(HIKARI, AGROAL)) {
        Heading heading =
            new Heading(
                mode + "-" + threads + "-" + rival,
                "Cycle in " + mode + " mode, " + inWords(threads) + ", against " + rival,
                "cycles/s",
                atLeast(rival.equals(HIKARI) ? 2 : 1.5));
        rows.add(new Row(heading, shared, subject, List.of(rival), NONE, 7));
      }
    }
    return rows;
  }

  private static Row handoff(int threads) {
    return new Row(
        new Heading(
            "handoff-" + threads,
            "Cycle closed on another thread, " + inWords(threads),
            "cycles/s",
            above(1)),
        JmhWorkloads.handoff(threads),
        CISTERN,
        List.of(HIKARI, AGROAL),
        NONE,
        7);
  }

  private static Row idle() {
    return new Row(
        new Heading("idle", "Processor time of 150 idle pools", "% of a core", atMost(0.01)),
        JmhWorkloads.idle(HIKARI),
        CISTERN,
        List.of(JmhWorkloads.CORE),
        NONE,
        1);
  }

  private static List<Row> atScale() {
    return List.of(
        scale("connections", "Borrow time, 1,000 connections against 100"),
        scale("users", "Borrow time, 1,000 users against 100"),
        scale("waiters", "Borrow time, 10,000 waiters against 1,000"),
        // Linear is 10. The rest allows for tables that grow by doubling.
        new Row(
            new Heading("scale-memory", "Heap at ten times the size", "bytes", atMost(11)),
            JmhWorkloads.memory(),
            "size-1000",
            List.of("size-100"),
            NONE,
            3));
  }

  private static Row scale(String what, String title) {
    return new Row(
        new Heading("scale-" + what, title, "ns", FLAT),
        JmhWorkloads.scale(what),
        "size-1000",
        List.of("size-100"),
        NONE,
        3);
  }

  private static List<Row> onPostgres() {
    return List.of(
        held("statement", "A statement on a held connection"),
        held("rows", "Reading 1,000 rows on a held connection"),
        sqlStatistics("statement", "select 1"),
        sqlStatistics("literals", "A query by key whose text is always new"),
        sqlStatistics("rows", "Reading 1,000 rows"),
        new Row(
            new Heading("select", "select 1, 32 threads on 8 connections", "queries/s", atLeast(1)),
            LoadWorkloads.select(),
            CISTERN,
            PEERS,
            LIMIT,
            12),
        new Row(
            new Heading(
                "select-fresh", "select 1, 32 new threads on 8 connections", "queries/s", LEVEL),
            LoadWorkloads.selectOnFreshThreads(),
            CISTERN,
            PEERS,
            NONE,
            21),
        new Row(
            new Heading(
                "tail",
                "99.9th-percentile wait, 64 threads on 8 connections",
                "ms",
                atMost(1 / 3.0)),
            LoadWorkloads.tail(),
            CISTERN,
            Stream.concat(PEERS.stream(), Stream.of("beecp-fair")).toList(),
            NONE,
            5),
        new Row(
            new Heading(
                "tail-hikari",
                "99.9th-percentile wait, 64 threads, against hikari",
                "ms",
                atMost(0.25)),
            LoadWorkloads.tail(),
            CISTERN,
            List.of(HIKARI),
            NONE,
            5),
        new Row(
            new Heading(
                "think",
                "Query, 10 ms elsewhere, query; 128 threads on 8 connections",
                "requests/s",
                atLeast(8)),
            LoadWorkloads.think(),
            TRANSACTION,
            PEERS,
            LIMIT,
            5));
  }

  private static List<Row> requests() {
    return Stream.of(
            request(Request.QUERY, "A query", LEVEL, LEVEL),
            request(Request.TRANSACTION, "A one-query transaction", LEVEL, LEVEL),
            request(
                Request.ISOLATION,
                "A transaction with an isolation level",
                atLeast(1.8),
                atLeast(1.8)),
            request(Request.SCHEMA, "setSchema, then a transaction", above(1), above(1)),
            request(Request.SETTING, "set_config, then a query", LEVEL, LEVEL),
            request(Request.CALL, "A procedure call", atLeast(0.9), atLeast(0.5)),
            request(Request.UNWRAP, "unwrap, then a query", atLeast(0.9), atLeast(0.5)),
            request(Request.TENANT, "A tenant's query by SessionContext", atLeast(1.8), above(1)))
        .flatMap(List::stream)
        .toList();
  }

  private static List<Row> request(Request request, String title, Target alone, Target crowded) {
    return List.of(
        request(request, title, "alone", 1, alone),
        request(request, title, "crowded", RelayWorkloads.CROWD, crowded));
  }

  private static Row request(
      Request request, String title, String form, int threads, Target target) {
    String id = "request-" + request.id() + "-" + form;
    return new Row(
        new Heading(id, title + ", " + form, "requests/s", target),
        RelayWorkloads.request(request, threads),
        CISTERN,
        List.of(HIKARI),
        NONE,
        7);
  }

  private static Row application() {
    return new Row(
        new Heading(
            "application", "Hibernate under Spring transactions, TPC-B-like", "commits/s", LEVEL),
        RelayWorkloads.application(),
        CISTERN,
        List.of(HIKARI),
        NONE,
        9);
  }

  private static Row held(String what, String title) {
    return new Row(
        new Heading("held-" + what, title, "queries/s", atLeast(0.97)),
        JmhWorkloads.held(what),
        CISTERN,
        LIMIT,
        NONE,
        150);
  }

  private static Row sqlStatistics(String what, String title) {
    return new Row(
        new Heading(
            "sql-" + what,
            title + ", with sqlStatistics against without",
            "queries/s",
            atLeast(0.95)),
        JmhWorkloads.held(what),
        "cistern-sql-statistics",
        List.of(CISTERN),
        NONE,
        150);
  }

  private static List<Row> inServer(String id, String name, ServerKind kind, double borrowTarget) {
    return List.of(
        inServer(
            kind,
            "borrow",
            new Heading(
                id + "-borrow", name + ": borrow and close", "borrows/s", atLeast(borrowTarget))),
        inServer(
            kind,
            "jta",
            new Heading(
                id + "-jta", name + ": one-statement JTA transaction", "commits/s", atLeast(1.25))),
        inServer(
            kind,
            "xa",
            new Heading(id + "-xa", name + ": two-database XA transfer", "commits/s", above(1))));
  }

  private static Row inServer(ServerKind kind, String path, Heading heading) {
    return new Row(heading, new ServerWorkload(kind, path), CISTERN, List.of("own"), NONE, 9);
  }
}
