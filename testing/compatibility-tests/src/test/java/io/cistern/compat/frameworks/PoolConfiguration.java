package io.cistern.compat.frameworks;

import io.cistern.CisternDataSource;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** A Spring Boot application with the bean of docs/spring-boot.md. */
@Configuration
@EnableAutoConfiguration
class PoolConfiguration {
  @Bean
  @ConfigurationProperties(prefix = "app.reports", ignoreUnknownFields = false)
  CisternDataSource reports() {
    return new CisternDataSource();
  }
}
