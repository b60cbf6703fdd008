package sample;

import io.cistern.CisternDataSource;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import javax.sql.DataSource;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.actuate.context.properties.ConfigurationPropertiesReportEndpoint;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.health.actuate.endpoint.HealthEndpoint;
import org.springframework.context.ApplicationContext;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.transaction.support.TransactionTemplate;

/** Spring Data JPA, MyBatis, Flyway and the actuator, on the starter's pool. A second is a bean. */
@SpringBootApplication
public class Shop {
  @Bean(defaultCandidate = false)
  @ConfigurationProperties(prefix = "app.reports", ignoreUnknownFields = false)
  CisternDataSource reports() {
    return new CisternDataSource();
  }

  public static void main(String[] args) throws SQLException {
    DataSource pool;
    try (ConfigurableApplicationContext context = SpringApplication.run(Shop.class, args)) {
      pool = context.getBean(DataSource.class);
      System.out.println("pool: " + pool);
      trade(context);
      report(context);
      showConfiguration(context);
    }
    try {
      pool.getConnection();
    } catch (SQLException refusal) {
      System.out.println(refusal.getMessage());
    }
  }

  private static void trade(ApplicationContext context) {
    Items items = context.getBean(Items.class);
    Stock stock = context.getBean(Stock.class);
    items.save(new Item("kept"));
    context
        .getBean(TransactionTemplate.class)
        .executeWithoutResult(
            transaction -> {
              items.saveAndFlush(new Item("rolled back"));
              System.out.println("MyBatis counts " + stock.count());
              transaction.setRollbackOnly();
            });
    System.out.println("MyBatis counts " + stock.count());
  }

  private static void report(ApplicationContext context) throws SQLException {
    MeterRegistry meters = context.getBean(MeterRegistry.class);
    for (String name : List.of("jdbc.connections.max", "cistern.max.pool.size")) {
      List<Double> sizes = meters.get(name).gauges().stream().map(Gauge::value).sorted().toList();
      System.out.println(name + ": " + sizes);
    }
    context.getBean("reports", CisternDataSource.class).withConnection(Connection::getCatalog);
    HealthEndpoint health = context.getBean(HealthEndpoint.class);
    for (String name : List.of("cistern", "db")) {
      System.out.println(name + " is " + health.healthForPath(name).getStatus());
    }
    context.getBean(CisternDataSource.class).control().suspend();
    System.out.println("suspended, cistern is " + health.healthForPath("cistern").getStatus());
  }

  private static void showConfiguration(ApplicationContext context) {
    context
        .getBean(ConfigurationPropertiesReportEndpoint.class)
        .configurationPropertiesWithPrefix("app.reports")
        .getContexts()
        .values()
        .stream()
        .flatMap(found -> found.getBeans().values().stream())
        .forEach(bean -> System.out.println(bean.getProperties() + " from " + bean.getInputs()));
  }
}
