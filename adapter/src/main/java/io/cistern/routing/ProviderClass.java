package io.cistern.routing;

import io.cistern.config.Setting;
import java.lang.reflect.InvocationTargetException;

/** A user's class that a setting names. Each instance is kept by its class, and so goes with it. */
final class ProviderClass<T> extends ClassValue<T> {
  private final String setting;
  final String name;
  private final Class<T> kind;

  ProviderClass(Setting setting, String name, Class<T> kind) {
    this.setting = setting.key();
    this.name = name;
    this.kind = kind;
  }

  /** Looks in the calling thread's application first; throws {@link IllegalArgumentException}. */
  T find() {
    try {
      try {
        return get(Class.forName(name, true, Thread.currentThread().getContextClassLoader()));
      } catch (ClassNotFoundException e) {
        return get(Class.forName(name));
      }
    } catch (ClassNotFoundException | LinkageError e) {
      throw new IllegalArgumentException(
          ("The %s %s could not be loaded (%s). In a server, put it into the application. On"
                  + " WildFly, that needs the manifest line Dependencies: deployment.cistern.rar.")
              .formatted(setting, name, e),
          e);
    }
  }

  @Override
  protected T computeValue(Class<?> type) {
    String start = "The " + setting + " " + name;
    if (!kind.isAssignableFrom(type)) {
      throw new IllegalArgumentException(
          "%s is not an %s. In a server, an application must not bring its own copy of Cistern."
              .formatted(start, kind.getName()));
    }
    try {
      return kind.cast(type.getConstructor().newInstance());
    } catch (InvocationTargetException e) {
      throw new IllegalArgumentException(start + " failed to start: " + e.getCause(), e);
    } catch (ReflectiveOperationException e) {
      throw new IllegalArgumentException(
          start + " must be public, with a public constructor without arguments.", e);
    }
  }
}
