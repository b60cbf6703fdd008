package io.cistern.compat.frameworks;

import io.cistern.CisternDataSource;
import java.util.Properties;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.env.Environment;

/** A Spring Boot application with the bean of docs/frameworks.md. */
@Configuration
@EnableAutoConfiguration
class PoolConfiguration {
  @Bean
  CisternDataSource dataSource(Environment environment) {
    return new CisternDataSource(Binder.get(environment).bindOrCreate("cistern", Properties.class));
  }
}
