package io.cistern.server;

import java.lang.System.Logger.Level;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** Reads a server's objects, whatever their access. A class as the target means a static member. */
public final class Reflection {
  /** Something to read from the server. */
  public interface Question<T> {
    @Nullable T ask() throws ReflectiveOperationException;
  }

  private static final Set<String> HIDDEN = ConcurrentHashMap.newKeySet();

  private Reflection() {}

  /** Returns null for an answer that this version of the server hides, and warns of that once. */
  public static <T> @Nullable T orNull(String what, Question<T> question) {
    try {
      return question.ask();
    } catch (ReflectiveOperationException | RuntimeException | LinkageError e) {
      if (HIDDEN.add(what)) {
        System.getLogger("io.cistern")
            .log(Level.WARNING, "This server does not tell Cistern " + what, e);
      }
      return null;
    }
  }

  public static <T> T orElse(String what, Question<T> question, T fallback) {
    return Objects.requireNonNullElse(orNull(what, question), fallback);
  }

  public static @Nullable Object field(Object target, String name)
      throws ReflectiveOperationException {
    for (Class<?> type = classOf(target); type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (field.getName().equals(name)) {
          field.setAccessible(true);
          return field.get(target);
        }
      }
    }
    throw new NoSuchFieldException(classOf(target).getName() + "." + name);
  }

  /** Calls the method of that name whose parameters take the arguments. */
  public static @Nullable Object call(Object target, String name, Object... arguments)
      throws ReflectiveOperationException {
    for (Class<?> type = classOf(target); type != null; type = type.getSuperclass()) {
      for (Method method : type.getDeclaredMethods()) {
        if (method.getName().equals(name) && takes(method.getParameterTypes(), arguments)) {
          method.setAccessible(true);
          return method.invoke(target, arguments);
        }
      }
    }
    throw new NoSuchMethodException(classOf(target).getName() + "." + name);
  }

  /** Like {@link #call}, for a method that must have an answer. */
  public static Object get(Object target, String name, Object... arguments)
      throws ReflectiveOperationException {
    return present(call(target, name, arguments), name);
  }

  public static Object present(@Nullable Object value, String name)
      throws ReflectiveOperationException {
    if (value == null) {
      throw new ReflectiveOperationException(name + " gave nothing");
    }
    return value;
  }

  private static boolean takes(Class<?>[] parameters, Object[] arguments) {
    for (int i = 0; i < parameters.length && i < arguments.length; i++) {
      if (!parameters[i].isInstance(arguments[i])) {
        return false;
      }
    }
    return parameters.length == arguments.length;
  }

  private static Class<?> classOf(Object target) {
    return target instanceof Class<?> type ? type : target.getClass();
  }
}
