package io.cistern.compat.databases;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.mysql.cj.jdbc.NonRegisteringDriver;
import io.cistern.CisternDataSource;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Properties;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** MySQL behind URLs and drivers other than its own. */
@Tag("full")
class MySqlOtherDriversTest extends DatabaseCase {
  /** Takes URLs that do not say what the database is. */
  public static final class Renamed extends NonRegisteringDriver {
    public Renamed() throws SQLException {}

    @Override
    public boolean acceptsURL(String url) {
      return url.startsWith("jdbc:renamed:");
    }

    @Override
    public Connection connect(String url, Properties properties) throws SQLException {
      return super.connect(url.replace(":renamed:", ":mysql:"), properties);
    }
  }

  MySqlOtherDriversTest() {
    super(MySqlEngine.SHARED);
  }

  @Test
  void theSessionBeneathP6spyIsReset() throws SQLException {
    System.setProperty("p6spy.config.modulelist", "com.p6spy.engine.spy.P6SpyFactory"); // No log.
    String url = url().replace("jdbc:", "jdbc:p6spy:");
    assertThat(keepsItsSessionAndNoState(start(settings().url(url)))).isTrue();
  }

  @Test
  void theConnectionTellsWhatTheUrlDoesNot() throws SQLException {
    String url = url().replace(":mysql:", ":renamed:");
    CisternDataSource pool = start(settings().url(url).driverClass(Renamed.class.getName()));
    assertThat(keepsItsSessionAndNoState(pool)).isTrue();
  }

  @Test
  void withMariaDbsDriverAChangedSessionIsClosed() throws SQLException {
    String url = url().replace(":mysql:", ":mariadb:").replace("DISABLED", "disable");
    assertThat(keepsItsSessionAndNoState(start(settings().url(url)))).isFalse();
  }

  /** Fails if any state is inherited, and tells whether the next borrower has the same session. */
  private boolean keepsItsSessionAndNoState(CisternDataSource pool) throws SQLException {
    long session;
    try (Connection first = pool.getConnection()) {
      session = sessionOf(first);
      Sql.execute(first, "lock tables item write");
    }
    admin("set lock_wait_timeout = 30", "insert into item values (1)");
    try (Connection second = pool.getConnection()) {
      Sql.execute(second, "set @a = 1", "create temporary table mine (id int)");
    }
    try (Connection next = pool.getConnection()) {
      assertThat(Sql.number(next, "select @a is null")).isEqualTo(1);
      assertThatThrownBy(() -> Sql.execute(next, "table mine")).hasMessageContaining("exist");
      return sessionOf(next) == session;
    }
  }
}
