package io.cistern.bench.pools;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import io.agroal.api.AgroalDataSource;
import io.agroal.api.cache.ConnectionCache;
import io.agroal.api.cache.LocalConnectionCache;
import io.agroal.api.configuration.supplier.AgroalDataSourceConfigurationSupplier;
import io.agroal.api.security.NamePrincipal;
import io.agroal.api.security.SimplePassword;
import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.apache.commons.dbcp2.BasicDataSource;
import org.apache.tomcat.jdbc.pool.DataSource;
import org.apache.tomcat.jdbc.pool.PoolProperties;
import org.stone.beecp.BeeDataSource;
import org.stone.beecp.BeeDataSourceConfig;

/** What is measured. docs/benchmarks.md gives the reasons for each one's settings. */
public enum Contender {
  CISTERN,
  CISTERN_TRANSACTION,
  CISTERN_SQL_STATISTICS,
  /** Changes Cistern for the whole JVM. */
  CISTERN_UNMETERED,
  HIKARI,
  AGROAL,
  AGROAL_UNTRACKED,
  /** Only for virtual threads, which a cache in each thread may not suit. */
  AGROAL_UNCACHED,
  BEECP,
  /** Only for the tail, which serving in order may shorten. */
  BEECP_FAIR,
  DBCP2,
  DBCP2_UNCHECKED,
  TOMCAT,
  TOMCAT_UNFAIR,
  NO_POOL,
  FLOOR,
  RAW;

  /** The other pools. */
  public static List<Contender> peers() {
    return List.of(
        HIKARI, AGROAL, AGROAL_UNTRACKED, BEECP, DBCP2, DBCP2_UNCHECKED, TOMCAT, TOMCAT_UNFAIR);
  }

  public static Contender of(String id) {
    List<String> ids = Arrays.stream(values()).map(Contender::id).toList();
    if (!ids.contains(id)) {
      throw new IllegalArgumentException("Unknown pool \"" + id + "\"; choose from " + ids);
    }
    return values()[ids.indexOf(id)];
  }

  public String id() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /**
   * Returns the pool filled, except in transaction mode, where only statements open connections.
   */
  public Lender open(Login login, int size) throws SQLException {
    return switch (this) {
      case CISTERN -> cistern(builder(login, size), size);
      case CISTERN_TRANSACTION -> cistern(builder(login, size).poolMode("transaction"), size);
      case CISTERN_SQL_STATISTICS -> cistern(builder(login, size).sqlStatistics(true), size);
      case CISTERN_UNMETERED -> {
        Unmetered.install();
        yield cistern(builder(login, size), size);
      }
      case HIKARI -> hikari(login, size);
      case AGROAL, AGROAL_UNTRACKED ->
          agroal(login, size, this == AGROAL, LocalConnectionCache.single());
      case AGROAL_UNCACHED -> agroal(login, size, false, ConnectionCache.none());
      case BEECP, BEECP_FAIR -> beecp(login, size, this == BEECP_FAIR);
      case DBCP2, DBCP2_UNCHECKED -> dbcp2(login, size, this == DBCP2);
      case TOMCAT, TOMCAT_UNFAIR -> tomcat(login, size, this == TOMCAT);
      case NO_POOL -> () -> login::connect;
      case FLOOR -> () -> new Floor(login.connect());
      case RAW -> () -> new Owned(login.connect());
    };
  }

  /** Cistern with its defaults. */
  public static CisternBuilder builder(Login login, int size) {
    return CisternDataSource.builder()
        .url(login.url())
        .user(login.user())
        .password(login.password())
        .maxPoolSize(size);
  }

  private static Lender cistern(CisternBuilder builder, int size) throws SQLException {
    CisternDataSource pool = builder.build();
    return Lender.filled(pool, size, pool::close);
  }

  private static Lender hikari(Login login, int size) throws SQLException {
    HikariConfig config = new HikariConfig();
    config.setJdbcUrl(login.url());
    config.setUsername(login.user());
    config.setPassword(login.password());
    config.setMaximumPoolSize(size);
    // This constructor, unlike the setters, gives getConnection its fast path.
    HikariDataSource pool = new HikariDataSource(config);
    return Lender.filled(pool, size, pool::close);
  }

  private static Lender agroal(Login login, int size, boolean tracked, ConnectionCache cache)
      throws SQLException {
    AgroalDataSourceConfigurationSupplier config = new AgroalDataSourceConfigurationSupplier();
    config
        .metricsEnabled(false)
        .connectionPoolConfiguration()
        // No initial size: a borrow that races with that fill can wait out its timeout.

        .maxSize(size)
        .connectionCache(cache)
        .acquisitionTimeout(Duration.ofSeconds(30))
        .connectionFactoryConfiguration()
        .jdbcUrl(login.url())
        .principal(new NamePrincipal(login.user()))
        .credential(new SimplePassword(login.password()))
        .trackJdbcResources(tracked);
    AgroalDataSource pool = AgroalDataSource.from(config);
    return Lender.filled(pool, size, pool::close);
  }

  private static Lender beecp(Login login, int size, boolean fair) throws SQLException {
    BeeDataSourceConfig config = new BeeDataSourceConfig();
    config.setDriverClassName(login.driverClass());
    config.setJdbcUrl(login.url());
    config.setUsername(login.user());
    config.setPassword(login.password());
    config.setMaxActive(size);
    config.setInitialSize(size);
    config.setMaxWait(Duration.ofSeconds(30).toMillis());
    config.setFairMode(fair);
    BeeDataSource pool = new BeeDataSource(config);
    return Lender.filled(pool, size, pool::close);
  }

  private static Lender dbcp2(Login login, int size, boolean checked) throws SQLException {
    BasicDataSource pool = new BasicDataSource();
    pool.setUrl(login.url());
    pool.setUsername(login.user());
    pool.setPassword(login.password());
    pool.setMaxTotal(size);
    pool.setMaxIdle(size);
    pool.setMaxWait(Duration.ofSeconds(30));
    pool.setTestOnBorrow(checked);
    pool.setRollbackOnReturn(checked);
    pool.setAutoCommitOnReturn(checked);
    return Lender.filled(pool, size, pool::close);
  }

  private static Lender tomcat(Login login, int size, boolean fair) throws SQLException {
    PoolProperties config = new PoolProperties();
    config.setDriverClassName(login.driverClass());
    config.setUrl(login.url());
    config.setUsername(login.user());
    config.setPassword(login.password());
    config.setInitialSize(size);
    config.setMinIdle(size);
    config.setMaxIdle(size);
    config.setMaxActive(size);
    config.setJmxEnabled(false);
    config.setFairQueue(fair);
    DataSource pool = new DataSource(config);
    return Lender.filled(pool, size, pool::close);
  }

  /** The limit: the thread keeps a connection of the driver's. */
  private record Owned(Connection connection) implements Seat {
    @Override
    public Connection borrow() {
      return connection;
    }

    @Override
    public void giveBack(Connection kept) {}

    @Override
    public void close() throws SQLException {
      connection.close();
    }
  }
}
