package io.cistern;

import static io.cistern.testkit.Sql.string;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.cistern.jca.CisternManagedConnectionFactory;
import jakarta.resource.spi.ConnectionManager;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Principal;
import java.sql.Connection;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.Callable;
import javax.security.auth.Subject;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Contexts that come from {@code contextProviderClass} and from the identity map. */
class ContextSourcesTest extends TenantFixture {
  private static final String PROVIDER = "contextProviderClass=" + Provider.class.getName();
  private static volatile Callable<SessionContext> answer = () -> NONE;
  private static volatile String caller = "";

  @TempDir Path folder;

  public static final class Provider implements SessionContextProvider {
    @Override
    public SessionContext context() {
      try {
        return answer.call();
      } catch (Exception e) {
        throw new IllegalStateException(e.getMessage());
      }
    }
  }

  @Test
  void theProviderIsAskedAtEachBorrowThatNamesNoContext() throws Exception {
    CisternDataSource pool = ordinaryPool("maxPoolSize=2", PROVIDER);
    answer = () -> NONE.withRole(ANNA);
    assertThat(ask(pool, STATE)).startsWith(ANNA);
    assertThat(ask(pool, NONE, STATE)).startsWith(ROLE);
    answer = () -> NONE.withRole(BERT);
    try (Connection connection = pool.getConnection(ROLE, PASSWORD)) {
      assertThat(string(connection, STATE)).startsWith(BERT);
    }
  }

  @Test
  void aProviderThatFailsOrGivesNullFailsTheBorrow() {
    CisternDataSource pool = ordinaryPool(PROVIDER);
    answer = () -> null;
    assertThat(failure(pool::getConnection).getMessage()).contains("returned null");
    answer =
        () -> {
          throw new Exception("no tenant is bound");
        };
    assertThat(failure(pool::getConnection).getMessage()).contains("no tenant is bound");
    assertThat(figure(pool, Figure.BORROWS)).isZero();
  }

  @ParameterizedTest
  @CsvSource({"com.example.Absent, could not be loaded", "java.lang.String, is not an"})
  void aWrongProviderClassStopsThePoolFromStarting(String name, String words) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> ordinaryPool("contextProviderClass=" + name))
        .withMessageContainingAll(name, words);
  }

  @Test
  void anApplicationCanAddToTheMapsEntryButNotContradictIt() throws Exception {
    Path map = Files.writeString(folder.resolve("map"), "version 2\n* role=" + ANNA);
    CisternDataSource pool = ordinaryPool("identityMap=" + map);
    assertThat(ask(pool, tenant("a"), STATE)).startsWith(ANNA).contains("|a|");
    assertThat(ask(pool, NONE, STATE)).startsWith(ANNA);
    assertThat(failure(() -> ask(pool, NONE.withRole(BERT), STATE)).getSQLState())
        .isEqualTo("28000");
  }

  @Test
  void tenThousandMappedCallersShareTenConnectionsWithNoReconnect() throws Exception {
    StringBuilder map = new StringBuilder("version 2\n");
    for (int i = 0; i < 10_000; i++) {
      map.append("caller%d role=%s app.tenant=%d\n".formatted(i, i % 2 == 0 ? ANNA : BERT, i));
    }
    CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
    factory.setUrl(POSTGRES.url(DATABASE));
    factory.setUser(ROLE);
    factory.setPassword(PASSWORD);
    factory.setPoolName(unique("mapped"));
    factory.setUnmappedCaller("refuse");
    factory.setIdentityMap(Files.writeString(folder.resolve("map"), map).toString());
    closeLater((AutoCloseable) factory.createConnectionFactory());
    ConnectionManager forwarding =
        (own, request) -> {
          String name = caller;
          Subject subject = new Subject(true, Set.<Principal>of(() -> name), Set.of(), Set.of());
          return own.createManagedConnection(subject, request).getConnection(subject, request);
        };
    DataSource source = (DataSource) factory.createConnectionFactory(forwarding);

    Set<String> backends = new HashSet<>();
    String who = "select current_user || current_setting('app.tenant') || ' ' || pg_backend_pid()";
    for (int i = 0; i < 10_000; i++) {
      caller = "caller" + i;
      try (Connection connection = source.getConnection()) {
        String[] seen = string(connection, who).split(" ", -1);
        assertThat(seen[0]).isEqualTo((i % 2 == 0 ? ANNA : BERT) + i);
        backends.add(seen[1]);
      }
    }
    assertThat(backends).hasSizeBetween(1, 10);
    caller = "stranger";
    assertThat(failure(source::getConnection).getSQLState()).isEqualTo("28000");
  }
}
