package io.cistern.routing;

import io.cistern.SessionContext;
import io.cistern.SessionContextProvider;
import java.lang.reflect.InvocationTargetException;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import org.jspecify.annotations.Nullable;

/** Finds the {@code contextProviderClass}, and asks it. */
public final class ContextSource {
  private final @Nullable String className;

  /** Each instance is kept by its own class, so it goes when its application does. */
  private final ClassValue<SessionContextProvider> instances = new Instances();

  private volatile @Nullable SessionContextProvider fixed;

  private static final class Instances extends ClassValue<SessionContextProvider> {
    @Override
    protected SessionContextProvider computeValue(Class<?> type) {
      String start = "The contextProviderClass " + type.getName();
      if (!SessionContextProvider.class.isAssignableFrom(type)) {
        throw new IllegalArgumentException(
            start
                + " is not an io.cistern.SessionContextProvider. In a server, an application must"
                + " not bring its own copy of Cistern.");
      }
      try {
        return (SessionContextProvider) type.getConstructor().newInstance();
      } catch (InvocationTargetException e) {
        throw new IllegalArgumentException(start + " failed to start: " + e.getCause(), e);
      } catch (ReflectiveOperationException e) {
        throw new IllegalArgumentException(
            start + " must be public, with a public constructor without arguments.", e);
      }
    }
  }

  /** In a server, each borrower's own application supplies the class. */
  public ContextSource(@Nullable String className) {
    this.className = className;
  }

  /** Finds the provider now, for all threads; throws {@link IllegalArgumentException} if not. */
  public ContextSource fix() {
    if (className != null) {
      fixed = find(className);
    }
    return this;
  }

  /** Returns the context of the calling thread's borrow. */
  public SessionContext current() throws SQLException {
    return className == null ? SessionContext.empty() : ask(className);
  }

  private SessionContext ask(String name) throws SQLException {
    SessionContext context;
    try {
      SessionContextProvider provider = fixed;
      context = (provider != null ? provider : find(name)).context();
    } catch (RuntimeException e) {
      throw new SQLInvalidAuthorizationSpecException("The borrow has no context: " + e, "28000", e);
    }
    if (context == null) {
      throw new SQLInvalidAuthorizationSpecException(
          "The contextProviderClass %s returned null. For no context, return SessionContext.empty()."
              .formatted(name),
          "28000");
    }
    return context;
  }

  private SessionContextProvider find(String name) {
    try {
      try {
        return instances.get(
            Class.forName(name, true, Thread.currentThread().getContextClassLoader()));
      } catch (ClassNotFoundException e) {
        return instances.get(Class.forName(name));
      }
    } catch (ClassNotFoundException | LinkageError e) {
      throw new IllegalArgumentException(
          ("The contextProviderClass %s could not be loaded (%s). In a server, put it into the"
                  + " application. On WildFly, that needs the manifest line Dependencies:"
                  + " deployment.cistern.rar.")
              .formatted(name, e),
          e);
    }
  }
}
