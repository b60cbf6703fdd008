package io.cistern.arquillian.app;

import io.cistern.SessionContext;
import io.cistern.SessionContextProvider;
import java.util.concurrent.Callable;

/** The application's own provider of contexts, which goes by the thread. */
public final class Tenant implements SessionContextProvider {
  private static final ThreadLocal<String> CURRENT = new ThreadLocal<>();

  public static <T> T as(String name, Callable<T> work) throws Exception {
    CURRENT.set(name);
    try {
      return work.call();
    } finally {
      CURRENT.remove();
    }
  }

  @Override
  public SessionContext context() {
    String name = CURRENT.get();
    if (name == null) {
      return SessionContext.empty();
    }
    return SessionContext.empty().withRole("tenant_" + name).withSetting("app.tenant", name);
  }
}
