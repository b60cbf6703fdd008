package io.cistern.cli.payara;

import io.cistern.cli.pool.Address;
import io.cistern.cli.pool.Transactions;
import io.cistern.cli.pool.Translation;
import io.cistern.config.Setting;
import java.util.List;
import java.util.Map;

/** Translates a JDBC pool's attributes. docs/migrating.md has the same table for people. */
final class JdbcPoolSettings {
  private static final Map<String, String> DEFAULTS =
      Map.of(
          "connection-creation-retry-interval-in-seconds", "10",
          "connection-validation-method", "table",
          "is-isolation-level-guaranteed", "true",
          "pool-resize-quantity", "2",
          "wrap-jdbc-objects", "true");

  private JdbcPoolSettings() {}

  static Translation translate(Domain domain, String pool, List<String> jndiNames) {
    String path = Domain.JDBC_POOLS + pool + ".";
    Map<String, String> attributes = domain.under(path);
    attributes.keySet().removeIf(name -> name.contains("."));
    Translation to =
        new Translation(pool + JdbcPool.SUCCESSOR, jndiNames, attributes, domain::resolve);
    to.set(Setting.POOL_NAME, pool);
    String type = to.value("res-type");
    to.transactions(
        to.isTrue("non-transactional-connections")
            ? Transactions.NONE
            : type.equals("javax.sql.XADataSource") ? Transactions.XA : Transactions.LOCAL);
    String dataSource = to.value("datasource-classname");
    String driver = to.value("driver-classname");
    Address.translate(
        type.equals("java.sql.Driver") ? driver : dataSource, domain.under(path + "property."), to);

    to.sizes("max-pool-size", "steady-pool-size");
    if (!to.isTrue("pooling")) {
      to.set(Setting.MIN_IDLE, "0");
      to.set(Setting.MAX_IDLE, "0");
    }
    // Payara's 0 waits for ever, which Cistern does not offer.
    to.duration("max-wait-time-in-millis", Setting.CONNECTION_TIMEOUT, "ms", "1h");
    to.duration("idle-timeout-in-seconds", Setting.IDLE_TIMEOUT, "s", "off");
    to.duration("statement-timeout-in-seconds", Setting.QUERY_TIMEOUT, "s", "");
    to.duration("slow-query-threshold-in-seconds", Setting.SLOW_QUERY_THRESHOLD, "s", "");
    to.duration("connection-leak-timeout-in-seconds", Setting.LEAK_DETECTION_THRESHOLD, "s", "");
    if (to.isTrue("connection-leak-reclaim")) {
      to.duration("connection-leak-timeout-in-seconds", Setting.LEAK_RECLAIM_AFTER, "s", "");
    }
    if (to.isTrue("is-connection-validation-required")) {
      to.duration("validate-atmost-once-period-in-seconds", Setting.VALIDATE_AFTER_IDLE, "s", "0");
    }
    to.copy("init-sql", Setting.INIT_SQL);
    to.copy("transaction-isolation-level", Setting.ISOLATION);
    to.ignore("name", "description", "object-type", "deployment-order");
    to.loseTheRest(DEFAULTS);
    return to;
  }
}
