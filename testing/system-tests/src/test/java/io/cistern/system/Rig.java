package io.cistern.system;

import io.cistern.testkit.Postgres;
import io.cistern.testkit.demo.BankDatabases;
import io.cistern.testkit.demo.BankSetup;
import io.cistern.testkit.demo.Cluster;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import io.cistern.testkit.server.ServerOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;

/** A PostgreSQL with the bank's databases, and the servers that a test class starts on it. */
final class Rig implements AutoCloseable {
  // Cheap logins: three users take turns on each pool, and the faults close many connections.
  final Postgres postgres = Postgres.start(Map.of("scram_iterations", "16"));
  final BankDatabases databases = BankDatabases.create(Cluster.of(postgres));
  final Books books = new Books(database -> postgres);

  private final String name;
  private final List<Server> servers = new ArrayList<>();

  /** The name is that of the servers' logs, which are kept in target/server-logs. */
  Rig(String name) throws SQLException, IOException {
    this.name = name;
  }

  /** Has WildFly scan for branches every second or two, where its default is two minutes. */
  static ServerOptions quickToRecover(ServerKind kind) {
    return kind.options()
        .systemProperty("RecoveryEnvironmentBean.periodicRecoveryPeriod", "1")
        .systemProperty("RecoveryEnvironmentBean.recoveryBackoffPeriod", "1")
        .systemProperty("JTAEnvironmentBean.orphanSafetyInterval", "1000");
  }

  static BankClient client(Server server) {
    return new BankClient(server.uri("/bank/"));
  }

  /** Gives the demo's set-up, with limits that no stalled machine reaches. */
  BankSetup setup(UnaryOperator<String> urls) {
    return new BankSetup(databases, urls)
        .set("connectionTimeout", "4min")
        .set("loginTimeout", "4min")
        .set("validationTimeout", "4min")
        .set("leakDetectionThreshold", "5min")
        .set("leakReclaimAfter", "10min");
  }

  Server start(BankSetup setup, ServerOptions options) throws IOException {
    return own(setup.start(options));
  }

  /** Has the server closed with the rig. */
  Server own(Server server) {
    servers.add(server);
    return server;
  }

  @Override
  public void close() throws IOException {
    try (postgres) {
      Path logs = Files.createDirectories(Path.of("target/server-logs"));
      for (int i = 0; i < servers.size(); i++) {
        try (Server server = servers.get(i)) {
          Files.writeString(logs.resolve(name + "-" + i + ".log"), server.log());
        }
      }
    }
  }
}
