package io.cistern.routing;

import io.cistern.SessionContext;
import io.cistern.SessionContextProvider;
import io.cistern.config.Setting;
import java.sql.SQLException;
import java.sql.SQLInvalidAuthorizationSpecException;
import org.jspecify.annotations.Nullable;

/** Finds the {@code contextProviderClass}, and asks it. */
public final class ContextSource {
  private final @Nullable ProviderClass<SessionContextProvider> type;
  private volatile @Nullable SessionContextProvider fixed;

  /** In a server, each borrower's own application supplies the class. */
  public ContextSource(@Nullable String className) {
    this.type =
        className == null
            ? null
            : new ProviderClass<>(
                Setting.CONTEXT_PROVIDER_CLASS, className, SessionContextProvider.class);
  }

  /** Finds the provider now, for all threads; throws {@link IllegalArgumentException} if not. */
  public ContextSource fix() {
    if (type != null) {
      fixed = type.find();
    }
    return this;
  }

  /** Returns the context of the calling thread's borrow. */
  public SessionContext current() throws SQLException {
    return type == null ? SessionContext.empty() : ask(type);
  }

  private SessionContext ask(ProviderClass<SessionContextProvider> named) throws SQLException {
    SessionContext context;
    try {
      SessionContextProvider provider = fixed;
      context = (provider != null ? provider : named.find()).context();
    } catch (RuntimeException e) {
      throw new SQLInvalidAuthorizationSpecException("The borrow has no context: " + e, "28000", e);
    }
    if (context == null) {
      throw new SQLInvalidAuthorizationSpecException(
          "The contextProviderClass %s returned null. For no context, return SessionContext.empty()."
              .formatted(named.name),
          "28000");
    }
    return context;
  }
}
