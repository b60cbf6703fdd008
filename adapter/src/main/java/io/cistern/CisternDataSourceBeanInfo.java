package io.cistern;

import io.cistern.config.Setting;
import java.beans.IntrospectionException;
import java.beans.PropertyDescriptor;
import java.beans.SimpleBeanInfo;
import java.lang.reflect.Method;
import java.util.Arrays;
import java.util.stream.Stream;

/**
 * Tells {@link java.beans.Introspector}, and so Tomcat, that the properties of {@link
 * CisternDataSource} are its settings, each as text. Left to itself, it would take {@code
 * loginTimeout} for a number and {@code getConnection()} for a getter. Applications do not call it.
 */
public final class CisternDataSourceBeanInfo extends SimpleBeanInfo {
  /** The introspector finds this class by its name. */
  public CisternDataSourceBeanInfo() {}

  @Override
  public PropertyDescriptor[] getPropertyDescriptors() {
    return Stream.concat(
            Arrays.stream(Setting.values()).map(Setting::key),
            Stream.of("jdbcUrl", "username", "driverClassName"))
        .map(CisternDataSourceBeanInfo::property)
        .toArray(PropertyDescriptor[]::new);
  }

  private static PropertyDescriptor property(String name) {
    String suffix = Character.toUpperCase(name.charAt(0)) + name.substring(1);
    Method getter =
        Arrays.stream(CisternDataSource.class.getMethods())
            .filter(m -> m.getName().equals("get" + suffix) && m.getReturnType() == String.class)
            .findFirst()
            .orElse(null);
    try {
      return new PropertyDescriptor(
          name, getter, CisternDataSource.class.getMethod("set" + suffix, String.class));
    } catch (NoSuchMethodException | IntrospectionException e) {
      throw new IllegalStateException(name + " has no setter", e);
    }
  }
}
