package io.cistern.spring;

import io.cistern.CisternDataSource;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnExpression;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.jdbc.metadata.DataSourcePoolMetadataProvider;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;

/** Gives every Cistern pool, whoever made it, meters, health and Boot's own pool metrics. */
@AutoConfiguration(
    // Boot's pool metrics come later, and only if there is a provider by then.
    beforeName = {
      CisternAutoConfiguration.BOOT_3 + "DataSourceAutoConfiguration",
      CisternAutoConfiguration.BOOT_4 + "DataSourceAutoConfiguration"
    })
public final class CisternMonitoringAutoConfiguration {
  private static final String HEALTH_ENABLED =
      "${management.health.cistern.enabled:${management.health.defaults.enabled:true}}";

  CisternMonitoringAutoConfiguration() {}

  @Bean
  DataSourcePoolMetadataProvider cisternPoolMetadataProvider() {
    return source -> {
      CisternDataSource pool = PoolBeans.behind(source);
      return pool == null ? null : new PoolMetadata(pool);
    };
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "io.micrometer.core.instrument.binder.MeterBinder")
  static class Meters {
    @Bean
    PoolMeters cisternMeters(ListableBeanFactory beans) {
      return new PoolMeters(beans);
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.health.contributor.HealthIndicator")
  @ConditionalOnExpression(HEALTH_ENABLED)
  static class Boot4Health {
    @Bean
    @ConditionalOnMissingBean(name = "cisternHealthIndicator")
    HealthIndicator cisternHealthIndicator(ListableBeanFactory beans) {
      return () -> {
        PoolHealth health = PoolHealth.of(beans);
        return Health.status(health.status()).withDetails(health.details()).build();
      };
    }
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnClass(name = "org.springframework.boot.actuate.health.HealthIndicator")
  @ConditionalOnExpression(HEALTH_ENABLED)
  static class Boot3Health {
    @Bean
    @ConditionalOnMissingBean(name = "cisternHealthIndicator")
    org.springframework.boot.actuate.health.HealthIndicator cisternHealthIndicator(
        ListableBeanFactory beans) {
      return () -> {
        PoolHealth health = PoolHealth.of(beans);
        return org.springframework.boot.actuate.health.Health.status(health.status())
            .withDetails(health.details())
            .build();
      };
    }
  }
}
