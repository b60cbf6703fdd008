package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Ports;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.SelfSignedCertificate;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CredentialsTest extends PoolFixture {
  @TempDir Path folder;

  @Test
  void plainJavaHasNoCallerSoItsBorrowersAreUnmapped(@TempDir Path folder) throws Exception {
    String guest = createRole("guest-secret");
    CisternDataSource refusing = pool("unmappedCaller=refuse");
    assertThat(failure(refusing::getConnection).getMessage()).contains("unmappedCaller");
    refusing.getConnection(guest, "guest-secret").close();

    Path map =
        Files.writeString(
            folder.resolve("map"), "version 1\n* " + guest + " password=guest-secret\n");
    assertThat(ask(pool("identityMap=" + map), "select current_user")).isEqualTo(guest);
  }

  @Test
  void manyUsersShareOneCapAndEachGetsTheirOwnSession() throws Exception {
    List<String> roles = Stream.generate(() -> createRole("secret")).limit(6).toList();
    CisternDataSource pool = pool("maxPoolSize=3");
    AtomicInteger turn = new AtomicInteger();
    Callable<Object> work =
        () -> {
          String role = roles.get(turn.getAndIncrement() % roles.size());
          return assertThat(userOf(pool, role, "secret")).isEqualTo(role);
        };
    try (Load load = new Load(6, work)) {
      load.awaitSuccesses(60);
      assertThat(ask(pool, "select session_user")).isEqualTo(POSTGRES.user());
      assertThat(load.failures()).isEmpty();
    }
    assertThat(relay.peak()).isLessThanOrEqualTo(3);
    assertThat(figure(pool, Figure.CLOSED_EVICTED)).isPositive();
  }

  @Test
  void aWrongPasswordNeverGetsThatUsersPooledConnection() throws Exception {
    // "Aa" and "BB" have the same hash code.
    String role = createRole("Aa");
    CisternDataSource pool = pool();
    assertThat(userOf(pool, role, "Aa")).isEqualTo(role);
    for (String wrong : Arrays.asList("BB", "aa", "Aa ", "A", "", null, POSTGRES.password())) {
      failure(() -> pool.getConnection(role, wrong));
    }
    for (String wrong : Arrays.asList("Aa", "", null)) {
      failure(() -> pool.getConnection(POSTGRES.user(), wrong));
    }
    assertThat(userOf(pool, role, "Aa")).isEqualTo(role);
  }

  @Test
  void credentialsInTheUrlDoNotOverrideTheCallers() throws Exception {
    String role = createRole("secret");
    Properties settings = new Properties();
    settings.setProperty(
        "url", relay.url(DATABASE) + "?user=postgres&password=" + POSTGRES.password());
    CisternDataSource pool = closeLater(new CisternDataSource(settings));
    assertThat(ask(pool, "select session_user")).isEqualTo("postgres");
    assertThat(userOf(pool, role, "secret")).isEqualTo(role);
    failure(() -> pool.getConnection(role, "wrong"));
  }

  @Test
  void oneUsersBadLoginsNeverOpenTheBreakerForOthers() throws Exception {
    String role = createRole("secret");
    CisternDataSource pool = pool("maxIdle=0");
    for (int i = 0; i < 10; i++) {
      String wrong = "wrong" + i;
      assertThat(failure(() -> pool.getConnection(role, wrong)).getSQLState()).isEqualTo("28P01");
      assertThat(figure(pool, Figure.BREAKER_OPEN)).isZero();
      assertThat(userOf(pool, role, "secret")).isEqualTo(role);
    }
    assertThat(pool.control().isReady()).isTrue();
  }

  @Test
  void aUserAtTheirConnectionLimitDoesNotHoldUpOthers() throws Exception {
    String role = createRole("secret");
    admin("alter role " + role + " connection limit 0");
    CisternDataSource pool = pool("minIdle=0", "maxPoolSize=4", "connectionTimeout=10m");
    Future<String> limited = inBackground(() -> userOf(pool, role, "secret"));
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isGreaterThan(2));
    assertThat(result(inBackground(() -> hold(pool, 3)))).hasSize(3);
    admin("alter role " + role + " connection limit -1");
    assertThat(result(limited)).isEqualTo(role);
  }

  @ParameterizedTest
  @ValueSource(strings = {"passwordFile", "provider"})
  void aPasswordRotatesUnderLoadWithoutAFailedBorrow(String source) throws Exception {
    String role = createRole("secret0");
    Path file = Files.writeString(folder.resolve("password"), "secret0\n");
    CisternBuilder builder = CisternDataSource.builder().url(relay.url(DATABASE)).maxPoolSize(4);
    if (source.equals("provider")) {
      builder.credentialProvider(() -> new Credentials(role, read(file)));
    } else {
      builder.user(role).set("passwordFile", file.toString());
    }
    CisternDataSource pool = closeLater(builder.build());
    Connection held = hold(pool, 1).get(0);
    execute(held, "insert into t values (1)");
    Load load = closeLater(new Load(4, () -> pid(pool)));

    for (int version = 1; version <= 3; version++) {
      // Same length and time stamp, as a quick rewrite of a mounted secret can have.
      Path next = Files.writeString(folder.resolve("next"), "secret" + version + "\n");
      Files.setLastModifiedTime(next, Files.getLastModifiedTime(file));
      load.awaitSuccesses(20);
      POSTGRES.setPassword(role, "secret" + version);
      Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
      long opened = figure(pool, Figure.OPENED);
      pool.control().retireAll();
      eventually(() -> assertThat(figure(pool, Figure.OPENED)).isGreaterThan(opened));
    }
    load.awaitSuccesses(20);
    held.commit();
    assertThat(load.failures()).isEmpty();
    assertThat(stored()).containsExactly("1");
  }

  @Test
  void whileTheSecretFileLagsBehindTheDatabaseOpenConnectionsKeepServing() throws Exception {
    String role = createRole("old");
    Path file = Files.writeString(folder.resolve("password"), "old");
    CisternDataSource pool =
        closeLater(
            CisternDataSource.builder()
                .url(relay.url(DATABASE))
                .user(role)
                .set("passwordFile", file.toString())
                .minIdle(0)
                .build());
    List<Connection> held = hold(pool, 1);
    POSTGRES.setPassword(role, "new");
    Future<Long> waiter = inBackground(() -> pid(pool));
    eventually(() -> assertThat(figure(pool, Figure.FAILED_CONNECTS)).isPositive());
    closeAll(held);
    assertThat(result(waiter)).isPositive();
    Files.writeString(file, "new");
    assertThat(hold(pool, 3)).hasSize(3);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aProviderClassOutlastsItsPasswords(boolean managed) throws Exception {
    String url = relay.url(DATABASE);
    String provider = ExpiringPassword.class.getName();
    Callable<Connection> pool;
    if (managed) {
      List<String> settings =
          List.of("url=" + url, "credentialProviderClass=" + provider, "validateAfterIdle=0");
      pool = closeLater(new ManagedPool(settings))::getConnection;
    } else {
      CisternBuilder builder = CisternDataSource.builder().url(url).set("validateAfterIdle", "0");
      pool = closeLater(builder.set("credentialProviderClass", provider).build())::getConnection;
    }
    for (int i = 0; i < 3; i++) {
      try (Connection connection = pool.call()) {
        assertThat(string(connection, "select session_user")).isEqualTo(ExpiringPassword.ROLE);
      }
      ExpiringPassword.expire();
      POSTGRES.terminateBackends(DATABASE);
    }
  }

  @Test
  void aProviderThatFailsIsAskedAgainAndItsErrorIsShown() {
    AtomicBoolean sealed = new AtomicBoolean(true);
    CredentialProvider vault =
        () -> {
          if (sealed.get()) {
            throw new IllegalStateException("the vault is sealed");
          }
          return new Credentials(POSTGRES.user(), POSTGRES.password());
        };
    CisternDataSource pool =
        closeLater(
            CisternDataSource.builder().url(relay.url(DATABASE)).credentialProvider(vault).build());
    assertThat((Throwable) failure(pool::getConnection)).hasStackTraceContaining("vault is sealed");
    sealed.set(false);
    eventually(() -> pid(pool));
  }

  @ParameterizedTest
  @ValueSource(strings = {"postgres", "postgresql"})
  void aHostingPlatformsUrlConnectsAsItWasPasted(String scheme) throws Exception {
    String role = createRole("p@ss/w:rd+%");
    Properties settings = new Properties();
    settings.setProperty(
        "url",
        " %s://%s:p%%40ss%%2Fw%%3Ard+%%25@127.0.0.1:%d/%s?sslmode=disable\r\n"
            .formatted(scheme, role, relay.port(), DATABASE));
    CisternDataSource pool = closeLater(new CisternDataSource(settings));
    assertThat(ask(pool, "select session_user || current_database()")).isEqualTo(role + DATABASE);
  }

  @Test
  void verifyFullAcceptsTheServersCertificateAndNoOther() throws Exception {
    Postgres own = closeLater(Postgres.start());
    Path trusted = own.enableTls();
    String url = "url=" + own.url("postgres") + "?sslmode=verify-full&sslrootcert=";
    assertThat(ask(pool(url + trusted), "select ssl from pg_stat_ssl where pid = pg_backend_pid()"))
        .isEqualTo("t");

    String stranger = SelfSignedCertificate.create(Ports.LOOPBACK).certificatePem();
    Path untrusted = Files.writeString(folder.resolve("other.crt"), stranger);
    assertThat((Throwable) failure(pool(url + untrusted, "breakerDelay=0")::getConnection))
        .hasStackTraceContaining("SSL error");
    String otherName = url.replace(Ports.LOOPBACK, "localhost") + trusted;
    assertThat((Throwable) failure(pool(otherName, "breakerDelay=0")::getConnection))
        .hasStackTraceContaining("could not be verified");
  }

  private static String userOf(CisternDataSource pool, String user, String password)
      throws SQLException {
    try (Connection connection = pool.getConnection(user, password)) {
      return string(connection, "select session_user");
    }
  }

  private static String read(Path file) throws SQLException {
    try {
      return Files.readString(file).strip();
    } catch (IOException e) {
      throw new SQLException(e);
    }
  }
}
