package io.cistern.spring;

import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import org.junit.jupiter.api.AfterEach;
import org.springframework.boot.autoconfigure.EnableAutoConfiguration;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.context.annotation.AnnotationConfigApplicationContext;
import org.springframework.context.annotation.Configuration;
import org.springframework.core.NestedExceptionUtils;
import org.springframework.core.env.MapPropertySource;
import org.springframework.core.env.MutablePropertySources;
import org.springframework.core.env.SystemEnvironmentPropertySource;
import org.springframework.jdbc.core.JdbcTemplate;

/** An application with all auto-configurations, and with HikariCP and H2 on its class path. */
abstract class ApplicationCase {
  final AnnotationConfigApplicationContext context = new AnnotationConfigApplicationContext();
  final Map<String, Object> variables = new HashMap<>();

  @Configuration(proxyBeanMethods = false)
  @EnableAutoConfiguration
  static class Application {}

  @AfterEach
  final void stop() {
    context.close();
  }

  /** Each property is {@code name=value}. This machine's own variables are left out. */
  final void start(String... properties) {
    Map<String, Object> file = new LinkedHashMap<>();
    for (String property : properties) {
      String[] parts = property.split("=", 2);
      file.put(parts[0], parts[1]);
    }
    MutablePropertySources sources = context.getEnvironment().getPropertySources();
    sources.remove("systemProperties");
    sources.replace(
        "systemEnvironment", new SystemEnvironmentPropertySource("systemEnvironment", variables));
    sources.addLast(new MapPropertySource("file", file));
    ConfigurationPropertySources.attach(context.getEnvironment());
    context.register(Application.class);
    context.refresh();
  }

  /** Returns the innermost reason why the application does not start. */
  final String refusal(String... properties) {
    Throwable thrown =
        Objects.requireNonNull(catchThrowable(() -> start(properties)), "It started");
    return NestedExceptionUtils.getMostSpecificCause(thrown).toString();
  }

  final CisternDataSource pool() {
    return context.getBean(CisternDataSource.class);
  }

  final long figure(Figure figure) {
    return pool().statistics().get(figure);
  }

  final String ask(String query) {
    return context.getBean(JdbcTemplate.class).queryForObject(query, String.class);
  }
}
