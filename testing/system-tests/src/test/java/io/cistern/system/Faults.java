package io.cistern.system;

import io.cistern.testkit.Ports;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.WildFly;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Seeded faults that overlap. They come in rounds of three to nine; each lasts until it is mended,
 * and the seed draws the order of the faults and of their mending. What each one hits is up to
 * timing.
 */
final class Faults {
  /** Each has so many cards in the deck. Those that restart the server are slow, and so are few. */
  private enum Kind {
    KILL_SERVER(1),
    STOP_SERVER(1),
    CRASH_DATABASE(3),
    STOP_DATABASE(2),
    CUT_REPLICATION(3),
    PROMOTE_STANDBY(2),
    CHANGE_PROPERTY(2),
    TERMINATE_BACKENDS(2),
    CUT_SOCKETS(4);

    final int cards;

    Kind(int cards) {
      this.cards = cards;
    }
  }

  private enum Damage {
    SERVER_DOWN,
    WRONG_ADDRESS,
    DATABASE_DOWN,
    REPLICATION_CUT,
    NO_STANDBY
  }

  /** The site is null for the server's own. */
  private record Open(Damage damage, Site site) {}

  /** Most harm comes from a commit that is decided and not made. */
  private static final List<Stop> STOPS =
      Stream.concat(Stream.of(Stop.values()), Stream.of(Stop.AFTER_DECISION, Stop.AFTER_DECISION))
          .toList();

  private static final Open SERVER_DOWN = new Open(Damage.SERVER_DOWN, null);

  private final TwoSites sites;
  private final Server server;
  private final Map<Site, List<String>> pools;
  private final Random random;
  private final List<Kind> deck = new ArrayList<>();
  private final List<Open> open = new ArrayList<>();
  private final Map<Site, String> misledPools = new HashMap<>();
  private final Map<String, Integer> counts = new TreeMap<>();

  /** The map names each site's pools. */
  Faults(TwoSites sites, Server server, Map<Site, List<String>> pools, long seed) {
    this.sites = sites;
    this.server = server;
    this.pools = pools;
    this.random = new Random(seed);
  }

  /** Inflicts that many. After each round, and before the first, the task waits for service. */
  void inflict(int count, Runnable awaitService) throws InterruptedException {
    awaitService.run();
    for (int left = count; left > 0; awaitService.run()) {
      for (int round = Math.min(left, random.nextInt(3, 10)); round > 0; round--) {
        if (strike()) {
          left--;
        }
        if (!open.isEmpty() && random.nextInt(5) == 0) {
          mendOne();
        }
      }
      while (!open.isEmpty()) {
        mendOne();
      }
    }
  }

  Map<String, Integer> counts() {
    return counts;
  }

  /** Plays the first card that is possible now, if there is one. */
  private boolean strike() throws InterruptedException {
    if (deck.isEmpty()) {
      Stream.of(Kind.values()).forEach(kind -> deck.addAll(Collections.nCopies(kind.cards, kind)));
      Collections.shuffle(deck, random);
    }
    Site site = sites.both().get(random.nextInt(2));
    Kind kind = deck.stream().filter(card -> isPossible(card, site)).findFirst().orElse(null);
    if (kind == null) {
      return false;
    }
    deck.remove(kind);
    print(kind.name(), site);
    count(kind.name());
    if (!open.isEmpty()) {
      count("while another lasts");
    }
    catchCommits(site);
    inflict(kind, site);
    site.relays().forEach(kind == Kind.CUT_REPLICATION ? Relay::heal : Relay::cut);
    // Half of the faults outlast connectionTimeout before the next thing happens.
    Thread.sleep(random.nextBoolean() && !open.isEmpty() ? 2500 : random.nextInt(300));
    return true;
  }

  private boolean isPossible(Kind kind, Site site) {
    boolean databaseIsUp = !has(Damage.DATABASE_DOWN, site);
    return switch (kind) {
      // They are few, so most wait for an outage to overlap.
      case KILL_SERVER, STOP_SERVER ->
          !open.contains(SERVER_DOWN) && (isOutage() || random.nextInt(4) == 0);
      case CUT_SOCKETS -> !open.contains(SERVER_DOWN);
      case CHANGE_PROPERTY -> !open.contains(SERVER_DOWN) && !has(Damage.WRONG_ADDRESS, site);
      case CRASH_DATABASE, STOP_DATABASE, TERMINATE_BACKENDS -> databaseIsUp;
      case CUT_REPLICATION -> site.standby() != null && !has(Damage.REPLICATION_CUT, site);
      case PROMOTE_STANDBY -> site.standby() != null;
    };
  }

  private boolean isOutage() {
    return open.stream().anyMatch(each -> each.site != null && each.damage != Damage.NO_STANDBY);
  }

  private boolean has(Damage damage, Site site) {
    return open.contains(new Open(damage, site));
  }

  /** Holds a few two-phase commits, each at a point of its own, if they come by soon. */
  private void catchCommits(Site site) throws InterruptedException {
    if (open.contains(SERVER_DOWN) || has(Damage.DATABASE_DOWN, site)) {
      return;
    }
    List<Relay.Trigger> triggers = new ArrayList<>();
    for (int i = 0; i < 4; i++) {
      Stop stop = STOPS.get(random.nextInt(STOPS.size()));
      site.relays().forEach(relay -> triggers.add(stop.arm(relay)));
    }
    for (int i = 0; i < 50 && triggers.stream().filter(Relay.Trigger::hasFired).count() < 4; i++) {
      Thread.sleep(10);
    }
    site.relays().forEach(Relay::disarm);
    if (triggers.stream().anyMatch(Relay.Trigger::hasFired)) {
      count("in the middle of a commit");
    }
  }

  private void inflict(Kind kind, Site site) {
    switch (kind) {
      case KILL_SERVER -> {
        server.halt();
        open.add(SERVER_DOWN);
      }
      case STOP_SERVER -> {
        server.stop();
        open.add(SERVER_DOWN);
      }
      case CRASH_DATABASE, STOP_DATABASE -> {
        if (kind == Kind.CRASH_DATABASE) {
          site.primary().crash();
        } else {
          site.primary().stop();
        }
        open.add(new Open(Damage.DATABASE_DOWN, site));
      }
      case CUT_REPLICATION -> {
        site.standby().cutReplication();
        open.add(new Open(Damage.REPLICATION_CUT, site));
      }
      case PROMOTE_STANDBY -> {
        site.promote();
        open.remove(new Open(Damage.DATABASE_DOWN, site));
        open.remove(new Open(Damage.REPLICATION_CUT, site));
        open.add(new Open(Damage.NO_STANDBY, site));
      }
      case CHANGE_PROPERTY -> changeProperty(site);
      case TERMINATE_BACKENDS -> site.primary().terminateBackends(site.database);
      case CUT_SOCKETS -> {}
    }
  }

  private void changeProperty(Site site) {
    String pool = pools.get(site).get(random.nextInt(pools.get(site).size()));
    switch (random.nextInt(3)) {
      case 0 -> set(pool, "maxPoolSize", Integer.toString(random.nextInt(4, 12)));
      case 1 -> set(pool, "url", anyAddressOf(site));
      default -> {
        set(pool, "url", "jdbc:postgresql://127.0.0.1:" + Ports.free() + "/" + site.database);
        misledPools.put(site, pool);
        open.add(new Open(Damage.WRONG_ADDRESS, site));
      }
    }
  }

  private String anyAddressOf(Site site) {
    return site.relays().get(random.nextInt(2)).url(site.database);
  }

  private void set(String pool, String setting, String value) {
    if (server instanceof WildFly wildFly) {
      String property = WildFly.connectionDefinition(pool) + "/config-properties=" + setting;
      server.admin(property + ":remove");
      server.admin(property + ":add(value=\"" + value + "\")");
      wildFly.reload();
    } else {
      server.admin(
          "set resources.connector-connection-pool.%s.property.%s=%s"
              .formatted(pool, setting, value));
    }
  }

  private void mendOne() throws InterruptedException {
    List<Open> possible = open.stream().filter(this::canMend).toList();
    Open next = possible.get(random.nextInt(possible.size()));
    if (open.contains(SERVER_DOWN) && random.nextInt(3) == 0) {
      next = SERVER_DOWN;
    }
    open.remove(next);
    Site site = next.site;
    print("mend " + next.damage, site);
    switch (next.damage) {
      case SERVER_DOWN -> {
        server.start();
        if (isOutage()) {
          count("starts during an outage");
          Thread.sleep(2500); // Lets recovery meet the outage.
        }
      }
      case WRONG_ADDRESS -> set(misledPools.remove(site), "url", anyAddressOf(site));
      case DATABASE_DOWN -> site.primary().restart();
      case REPLICATION_CUT -> site.standby().resumeReplication();
      case NO_STANDBY -> site.addSynchronousStandby();
    }
  }

  private boolean canMend(Open candidate) {
    return switch (candidate.damage) {
      case WRONG_ADDRESS -> !open.contains(SERVER_DOWN);
      case NO_STANDBY -> !has(Damage.DATABASE_DOWN, candidate.site);
      default -> true;
    };
  }

  /** With the time, to be read beside the server's log. */
  private static void print(String event, Site site) {
    System.out.println(Instant.now() + " " + event + (site == null ? "" : " " + site));
  }

  private void count(String what) {
    counts.merge(what, 1, Integer::sum);
  }
}
