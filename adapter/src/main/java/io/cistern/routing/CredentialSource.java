package io.cistern.routing;

import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import io.cistern.config.IdentityMap;
import io.cistern.config.SecretFile;
import io.cistern.config.Settings;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Where one version of the settings gets its credentials. */
public final class CredentialSource {
  private final CredentialProvider source;
  private final boolean rotates;
  private final @Nullable IdentityMap identities;
  private volatile @Nullable String lastPassword;

  CredentialSource(Settings settings, @Nullable CredentialProvider provider) {
    Path passwordFile = settings.passwordFile();
    String providerClass = settings.credentialProviderClass();
    if (provider != null) {
      source = provider;
    } else if (providerClass != null) {
      source = new NamedProvider(providerClass);
    } else if (passwordFile != null) {
      SecretFile file = new SecretFile(passwordFile);
      source = () -> new Credentials(settings.user(), read(file));
    } else {
      source = () -> new Credentials(settings.user(), settings.password());
    }
    rotates = provider != null || providerClass != null || passwordFile != null;
    Path mapFile = settings.identityMap();
    identities = mapFile == null ? null : new IdentityMap(mapFile);
  }

  /** Finds a provider class now; throws {@link IllegalArgumentException} if it is missing. */
  public static CredentialProvider require(String providerClass) {
    return new NamedProvider(providerClass).required();
  }

  /** Returns the default credentials as they are now. May do I/O. */
  public Credentials current() throws SQLException {
    try {
      return Objects.requireNonNull(source.credentials(), "it returned null");
    } catch (RuntimeException | LinkageError e) {
      throw new SQLException("The credential provider failed: " + e, "28000", e);
    }
  }

  /** A file that is being rewritten is missing or empty for a moment. */
  private String read(SecretFile file) throws SQLException {
    String last = lastPassword;
    try {
      last = file.read();
      lastPassword = last;
    } catch (SQLException e) {
      if (last == null) {
        throw e;
      }
    }
    return last;
  }

  /** Tells whether the calling thread's application has brought the provider that was missing. */
  boolean meetCaller() {
    return source instanceof NamedProvider named && named.meetCaller();
  }

  boolean rotates() {
    return rotates;
  }

  public @Nullable IdentityMap identities() {
    return identities;
  }

  /** Reads the identity map again, if it has changed. */
  public void refresh() {
    if (identities != null) {
      identities.refresh();
    }
  }
}
