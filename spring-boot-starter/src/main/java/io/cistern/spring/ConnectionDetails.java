package io.cistern.spring;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.context.ApplicationContext;
import org.springframework.util.ClassUtils;
import org.springframework.util.ReflectionUtils;

/** A {@code JdbcConnectionDetails} bean of either Boot. What it leaves out reads as empty. */
final class ConnectionDetails {
  private final Class<?> type;
  private final Object bean;

  private ConnectionDetails(Class<?> type, Object bean) {
    this.type = type;
    this.bean = bean;
  }

  static @Nullable ConnectionDetails in(ApplicationContext context) {
    for (String home : List.of(CisternAutoConfiguration.BOOT_4, CisternAutoConfiguration.BOOT_3)) {
      String name = home + "JdbcConnectionDetails";
      if (ClassUtils.isPresent(name, context.getClassLoader())) {
        Class<?> type = ClassUtils.resolveClassName(name, context.getClassLoader());
        Object bean = context.getBeanProvider(type).getIfAvailable();
        return bean == null ? null : new ConnectionDetails(type, bean);
      }
    }
    return null;
  }

  String url() {
    return ask("getJdbcUrl");
  }

  String user() {
    return ask("getUsername");
  }

  String password() {
    return ask("getPassword");
  }

  String driverClass() {
    return ask("getDriverClassName");
  }

  private String ask(String getter) {
    return Objects.toString(
        ReflectionUtils.invokeMethod(ClassUtils.getMethod(type, getter), bean), "");
  }
}
