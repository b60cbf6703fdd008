package io.cistern.bench;

import static java.util.Objects.requireNonNull;

import io.cistern.bench.application.Bank;
import io.cistern.bench.application.Ledger;
import io.cistern.bench.load.DelayRelay;
import io.cistern.bench.load.Jit;
import io.cistern.bench.load.Load;
import io.cistern.bench.load.Request;
import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import io.cistern.bench.report.Reading;
import io.cistern.testkit.Postgres;
import java.io.IOException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;

/** Requests on 4 connections to a PostgreSQL that is 1 ms away. */
final class RelayWorkloads {
  static final int CROWD = 12;

  private static final int CONNECTIONS = 4;
  private static final Duration DELAY = Duration.ofMillis(1);
  private static final Duration WARM_UP = Duration.ofMillis(200);

  /** Makes the load that takes charge of a pool. */
  private interface Loader {
    Load load(Lender lender) throws SQLException;
  }

  private RelayWorkloads() {}

  static Workload request(Request request, int threads) {
    return (rig, entrants, rounds) -> {
      String database = rig.postgres().createDatabase();
      try (Connection connection = rig.postgres().connect(database)) {
        Request.install(connection);
      }
      return relayed(database, 2, 400, lender -> request.load(lender, threads))
          .measure(rig, entrants, rounds);
    };
  }

  static Workload application() {
    return (rig, entrants, rounds) -> {
      String database = rig.postgres().createDatabase();
      List<Bank> banks = new ArrayList<>();
      Loader loader =
          lender -> {
            Bank bank = new Bank(lender.dataSource());
            banks.add(bank);
            return Load.of(bank::deposit, lender, CROWD);
          };
      try (Connection connection = rig.postgres().connect(database)) {
        Ledger.install(connection);
        Map<String, List<Reading>> readings =
            relayed(database, 12, 900, loader).measure(rig, entrants, rounds);
        Ledger.check(connection, banks.stream().mapToLong(Bank::deposits).sum());
        return readings;
      } finally {
        banks.forEach(Bank::close);
      }
    };
  }

  private static Workload relayed(String database, int warmUps, int millis, Loader loader) {
    return (rig, entrants, rounds) -> {
      Map<String, Entrant> field = new HashMap<>();
      try {
        for (String name : entrants) {
          field.put(name, Entrant.start(Contender.of(name), rig.postgres(), database, loader));
        }
        // With no delay yet, so that the code runs often enough to be compiled.
        for (int i = 0; i < rig.warmUps(warmUps); i++) {
          for (Entrant entrant : field.values()) {
            entrant.load().run(WARM_UP);
          }
          Jit.awaitIdle();
        }
        field.values().forEach(entrant -> entrant.relay().setDelay(DELAY));
        return Workload.inTurns(
            entrants, rounds, name -> requireNonNull(field.get(name)).turn(rig.window(millis)));
      } finally {
        for (Entrant entrant : field.values()) {
          entrant.close();
        }
      }
    };
  }

  /** Each pool has its own relay, so that what it does between turns is not another's count. */
  private record Entrant(DelayRelay relay, Load load) {
    static Entrant start(Contender contender, Postgres postgres, String database, Loader loader)
        throws IOException, SQLException {
      DelayRelay relay = new DelayRelay(postgres.port());
      try {
        Login login = Login.of(postgres, database).through(postgres.port(), relay.port());
        return new Entrant(relay, loader.load(contender.open(login, CONNECTIONS)));
      } catch (SQLException | RuntimeException e) {
        relay.close();
        throw e;
      }
    }

    Reading turn(Duration window) throws InterruptedException, ExecutionException {
      long before = relay.roundTrips();
      Load.Round round = load.run(window);
      return Reading.of(round.perSecond())
          .withRoundTrips((relay.roundTrips() - before) / (double) round.requests());
    }

    void close() throws IOException, SQLException {
      try (relay) {
        load.close();
      }
    }
  }
}
