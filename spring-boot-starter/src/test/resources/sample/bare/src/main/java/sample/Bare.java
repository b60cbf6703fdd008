package sample;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.jdbc.autoconfigure.JdbcConnectionDetails;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.jdbc.core.JdbcTemplate;

/** Has the starter and a driver, and gets its database as from a service connection. */
@SpringBootApplication
public class Bare {
  @Bean
  JdbcConnectionDetails service() {
    return new JdbcConnectionDetails() {
      @Override
      public String getJdbcUrl() {
        return System.getenv("SERVICE_URL");
      }

      @Override
      public String getUsername() {
        return System.getenv("SERVICE_USER");
      }

      @Override
      public String getPassword() {
        return System.getenv("SERVICE_PASSWORD");
      }
    };
  }

  public static void main(String[] args) {
    try (ConfigurableApplicationContext context = SpringApplication.run(Bare.class, args)) {
      JdbcTemplate jdbc = context.getBean(JdbcTemplate.class);
      String database = jdbc.queryForObject("select current_database()", String.class);
      System.out.println(jdbc.getDataSource().getClass().getSimpleName() + " reaches " + database);
    }
  }
}
