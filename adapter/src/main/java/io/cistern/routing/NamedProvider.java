package io.cistern.routing;

import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import io.cistern.config.Setting;
import java.lang.ref.WeakReference;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * The {@code credentialProviderClass}. It is looked for beside the adapter and among the server's
 * libraries, where recovery finds it before any application has started; or else in the application
 * that borrows.
 */
final class NamedProvider implements CredentialProvider {
  private final ProviderClass<CredentialProvider> type;
  private final boolean ofApplication;
  private volatile @Nullable CredentialProvider provider;
  private volatile String absence = "";
  private volatile WeakReference<@Nullable ClassLoader> lastAsked = new WeakReference<>(null);

  /** Throws {@link IllegalArgumentException} if the class is there, and is of no use. */
  NamedProvider(String name) {
    type = new ProviderClass<>(Setting.CREDENTIAL_PROVIDER_CLASS, name, CredentialProvider.class);
    try {
      Class<?> found = LibraryLoader.load(name);
      provider = found == null ? null : type.get(found);
    } catch (ClassNotFoundException | LinkageError e) {
      throw new IllegalArgumentException(
          "The credentialProviderClass %s could not be loaded (%s).".formatted(name, e), e);
    }
    ofApplication = provider == null;
    meetCaller();
  }

  /** Throws {@link IllegalArgumentException} unless the class has been found. */
  NamedProvider required() {
    if (provider == null) {
      throw new IllegalArgumentException(absence);
    }
    return this;
  }

  /** Takes the provider of the calling thread's application, if any; true if it is the first. */
  boolean meetCaller() {
    ClassLoader loader = ofApplication ? Thread.currentThread().getContextClassLoader() : null;
    if (!ofApplication || (loader != null && lastAsked.get() == loader)) {
      return false;
    }
    CredentialProvider before = provider;
    try {
      provider = type.find();
    } catch (IllegalArgumentException e) {
      absence = String.valueOf(e.getMessage()); // Another application may have it.
    }
    lastAsked = new WeakReference<>(loader);
    return before == null && provider != null;
  }

  /** Its own code may look for classes through the thread, which is the pool's. */
  @Override
  public Credentials credentials() throws SQLException {
    CredentialProvider present = provider;
    if (present == null) {
      throw new SQLException(absence, "28000");
    }
    Thread thread = Thread.currentThread();
    ClassLoader own = thread.getContextClassLoader();
    thread.setContextClassLoader(present.getClass().getClassLoader());
    try {
      return present.credentials();
    } finally {
      thread.setContextClassLoader(own);
    }
  }
}
