package io.cistern.testkit.server;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What must be known about a server before its first start. */
public final class ServerOptions {
  private static final List<String> FAST_START =
      List.of("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:MetaspaceSize=256m", "-Xms1g");

  /** Verifying loads classes and so finds those that the RAR lacks: most suites must keep it. */
  private static final List<String> UNVERIFIED =
      List.of("-XX:+UnlockDiagnosticVMOptions", "-XX:-BytecodeVerificationRemote");

  final ServerKind kind;
  final List<Path> drivers = new ArrayList<>();
  @Nullable Path directory;
  int httpPort;
  String name = "cistern";
  boolean messaging;
  boolean temporaryRoot;
  private final List<String> jvmOptions = new ArrayList<>();
  private boolean fastStart = true;

  ServerOptions(ServerKind kind) {
    this.kind = kind;
  }

  /** An empty folder that outlives the server. The default is a temporary one, removed on close. */
  public ServerOptions directory(Path directory) {
    this.directory = directory.toAbsolutePath();
    return this;
  }

  /** The default is a free port. */
  public ServerOptions httpPort(int httpPort) {
    this.httpPort = httpPort;
    return this;
  }

  /** What marks this instance's branches: Payara's xa-servername, WildFly's node-identifier. */
  public ServerOptions name(String name) {
    this.name = name;
    return this;
  }

  public ServerOptions jvmOption(String option) {
    jvmOptions.add(option);
    return this;
  }

  public ServerOptions systemProperty(String key, String value) {
    return jvmOption("-D" + key + "=" + value);
  }

  /** Gives up the quick start for the optimising compiler and the JVM's own choice of collector. */
  public ServerOptions fullSpeed() {
    fastStart = false;
    return this;
  }

  /** Puts a jar where the adapter and applications both see it, as the manual tells users to. */
  public ServerOptions driver(Path jar) {
    drivers.add(jar.toAbsolutePath());
    return this;
  }

  /**
   * Runs the server's own JMS broker in its JVM, with a store that outlives a halt. The caller adds
   * queues and connection factories; WildFly's connector is {@code in-vm}.
   */
  public ServerOptions messaging() {
    if (kind != ServerKind.PAYARA_SERVER_6 && kind != ServerKind.WILDFLY_39) {
      throw new IllegalStateException(kind.id() + " has no JMS broker");
    }
    messaging = true;
    return this;
  }

  /** Starts Payara Micro without {@code --rootdir}, so that it keeps nothing over a restart. */
  public ServerOptions temporaryRoot() {
    temporaryRoot = true;
    return this;
  }

  /** Lays out the instance without starting it, so that its files can be changed first. */
  public Server create() {
    return Unchecked.get(
        () ->
            switch (kind) {
              case PAYARA_MICRO_6, PAYARA_MICRO_7 -> new PayaraMicro(this);
              case PAYARA_SERVER_6 -> new PayaraServer(this);
              case WILDFLY_39 -> new WildFly(this);
            });
  }

  /** Lays out the instance and starts it. */
  public Server start() {
    Server server = create();
    try {
      server.start();
      return server;
    } catch (RuntimeException e) {
      server.close();
      throw e;
    }
  }

  List<String> jvmOptions() {
    List<String> all = new ArrayList<>();
    all.add("-Xmx1g");
    all.add("-Djava.net.preferIPv4Stack=true");
    // The servers' sample data sources would otherwise listen on every interface.
    all.add("-Dh2.bindAddress=" + Server.HOST);
    if (fastStart) {
      all.addAll(FAST_START);
    }
    if (Boolean.getBoolean("server.unverified")) {
      all.addAll(UNVERIFIED);
    }
    all.addAll(jvmOptions);
    return all;
  }
}
