package io.cistern.spring;

import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import io.cistern.CredentialProvider;
import io.cistern.PoolListener;
import java.lang.System.Logger.Level;
import java.util.Set;
import javax.sql.DataSource;
import javax.sql.XADataSource;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.beans.factory.SmartInitializingSingleton;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.boot.autoconfigure.condition.ConditionalOnProperty;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import org.springframework.jdbc.datasource.LazyConnectionDataSourceProxy;

/** Makes the application's data source, unless the application, JNDI or JTA has given one. */
@AutoConfiguration(
    afterName = {
      CisternAutoConfiguration.BOOT_3 + "JndiDataSourceAutoConfiguration",
      CisternAutoConfiguration.BOOT_4 + "JndiDataSourceAutoConfiguration",
      CisternAutoConfiguration.BOOT_3 + "XADataSourceAutoConfiguration",
      CisternAutoConfiguration.BOOT_4 + "XADataSourceAutoConfiguration"
    },
    beforeName = {
      CisternAutoConfiguration.BOOT_3 + "DataSourceAutoConfiguration",
      CisternAutoConfiguration.BOOT_4 + "DataSourceAutoConfiguration"
    })
public final class CisternAutoConfiguration {
  static final String BOOT_3 = "org.springframework.boot.autoconfigure.jdbc.";
  static final String BOOT_4 = "org.springframework.boot.jdbc.autoconfigure.";

  CisternAutoConfiguration() {}

  /** Only a warning: one profile may use JNDI, and a bean may read the keys by itself. */
  @Bean
  SmartInitializingSingleton cisternUnusedKeysWarning(ApplicationContext context) {
    return () -> {
      if (context.getBeanNamesForType(OwnPool.class).length > 0) {
        return;
      }
      Set<String> keys = new Keys(context.getEnvironment()).settings().keySet();
      if (!keys.isEmpty()) {
        System.getLogger("io.cistern")
            .log(
                Level.WARNING,
                "Cistern's starter made no pool, because of another DataSource bean,"
                    + " spring.datasource.type or spring.datasource.jndi-name. It has not applied"
                    + " these keys under cistern: "
                    + keys);
      }
    };
  }

  @Configuration(proxyBeanMethods = false)
  @ConditionalOnMissingBean({DataSource.class, XADataSource.class})
  @ConditionalOnProperty(
      name = "spring.datasource.type",
      havingValue = "io.cistern.CisternDataSource",
      matchIfMissing = true)
  static class OwnPool {
    @Bean
    CisternDataSource dataSource(
        ApplicationContext context,
        ObjectProvider<CredentialProvider> provider,
        ObjectProvider<PoolListener> listeners) {
      CisternBuilder builder = PoolSettings.builder(context, provider.getIfAvailable());
      listeners.orderedStream().forEach(builder::listener);
      return builder.build();
    }

    /** Boot does this only for a pool that it has made itself. */
    @Bean
    @ConditionalOnProperty(name = "spring.datasource.connection-fetch", havingValue = "lazy")
    static BeanPostProcessor cisternLazyConnections() {
      return new BeanPostProcessor() {
        @Override
        public Object postProcessAfterInitialization(Object bean, String name) {
          return name.equals("dataSource") && bean instanceof DataSource pool
              ? new LazyConnectionDataSourceProxy(pool)
              : bean;
        }
      };
    }
  }
}
