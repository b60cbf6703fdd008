package io.cistern.spring;

import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import io.cistern.CredentialProvider;
import io.cistern.config.Setting;
import io.cistern.config.UnknownName;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.jdbc.DatabaseDriver;
import org.springframework.boot.jdbc.EmbeddedDatabaseConnection;
import org.springframework.context.ApplicationContext;

/** Joins {@code cistern.*}, {@code spring.datasource.*} and a bean of connection details. */
final class PoolSettings {
  private static final String SPRING = "spring.datasource.";

  private final ApplicationContext context;
  private final Binder binder;
  private final Keys keys;
  private final Map<String, String> settings;
  private final List<String> mistakes = new ArrayList<>();
  private @Nullable CredentialProvider provider;

  private PoolSettings(ApplicationContext context, @Nullable CredentialProvider provider) {
    this.context = context;
    this.provider = provider;
    this.binder = Binder.get(context.getEnvironment());
    this.keys = new Keys(context.getEnvironment());
    this.settings = keys.settings();
  }

  /** Throws {@link IllegalArgumentException} if a key would have to be ignored. */
  static CisternBuilder builder(ApplicationContext context, @Nullable CredentialProvider provider) {
    return new PoolSettings(context, provider).join();
  }

  private CisternBuilder join() {
    ConnectionDetails details = ConnectionDetails.in(context);
    if (details != null) {
      takeDetails(details);
    } else {
      takeSpringProperties();
    }
    if (get(Setting.POOL_NAME).isEmpty()) {
      set(Setting.POOL_NAME, spring("name"));
    }
    refuseOtherPoolsKeys();
    if (!mistakes.isEmpty()) {
      throw new IllegalArgumentException(
          "Cistern is this application's pool, and would have to ignore these keys. Its own go"
              + " under cistern, with a unit on each duration.\n  - "
              + String.join("\n  - ", mistakes));
    }
    Properties all = new Properties();
    all.putAll(settings);
    return CisternDataSource.builder().properties(all).credentialProvider(provider);
  }

  /** As everywhere in Boot, a service connection overrides the properties. */
  private void takeDetails(ConnectionDetails details) {
    set(Setting.URL, details.url());
    set(Setting.DRIVER_CLASS, details.driverClass());
    if (!details.user().isEmpty()) {
      set(Setting.USER, details.user());
      set(Setting.PASSWORD, details.password());
      set(Setting.PASSWORD_FILE, "");
      set(Setting.CREDENTIAL_PROVIDER_CLASS, "");
      provider = null;
    } else {
      take("username", Setting.USER);
      take("password", Setting.PASSWORD);
    }
  }

  private void takeSpringProperties() {
    take("url", Setting.URL);
    take("username", Setting.USER);
    take("password", Setting.PASSWORD);
    take("driver-class-name", Setting.DRIVER_CLASS);
    if (get(Setting.URL).isEmpty()) {
      set(Setting.URL, embeddedUrl());
    }
    boolean noLogin =
        provider == null
            && get(Setting.USER).isEmpty()
            && get(Setting.CREDENTIAL_PROVIDER_CLASS).isEmpty();
    if (noLogin && isEmbedded(get(Setting.URL))) {
      set(Setting.USER, "sa");
    }
  }

  /** Neither name wins: a test that overrides one must not reach the database of the other. */
  private void take(String name, Setting setting) {
    String value = spring(name);
    if (get(setting).isEmpty()) {
      set(setting, value);
    } else if (!value.isEmpty() && !value.equals(get(setting))) {
      mistakes.add(
          "%s%s differs from cistern.%s. Keep one."
              .formatted(SPRING, name, DataObjectPropertyName.toDashedForm(setting.key())));
    }
  }

  /** Returns the database in memory that Boot gives an application without a URL, if any. */
  private String embeddedUrl() {
    EmbeddedDatabaseConnection kind =
        binder
            .bind(SPRING + "embedded-database-connection", EmbeddedDatabaseConnection.class)
            .orElseGet(() -> EmbeddedDatabaseConnection.get(context.getClassLoader()));
    String name = spring("name").isEmpty() ? "testdb" : spring("name");
    boolean unique =
        binder.bind(SPRING + "generate-unique-name", Boolean.class).orElseGet(() -> true);
    String url = kind.getUrl(unique ? UUID.randomUUID().toString() : name);
    return url == null ? "" : url;
  }

  private static boolean isEmbedded(String url) {
    return url.startsWith("jdbc:")
        && EmbeddedDatabaseConnection.isEmbedded(
            DatabaseDriver.fromJdbcUrl(url).getDriverClassName(), url);
  }

  private void refuseOtherPoolsKeys() {
    for (String pool : List.of("hikari", "tomcat", "dbcp2", "oracleucp")) {
      for (String name : keys.namesUnder(SPRING + pool)) {
        mistakes.add(SPRING + pool + "." + name + " is another pool's" + UnknownName.advice(name));
      }
    }
  }

  private String spring(String name) {
    return binder.bind(SPRING + name, String.class).orElseGet(() -> "");
  }

  private String get(Setting setting) {
    return settings.entrySet().stream()
        .filter(entry -> Setting.named(entry.getKey()) == setting)
        .map(Map.Entry::getValue)
        .findFirst()
        .orElse("");
  }

  private void set(Setting setting, String value) {
    settings.keySet().removeIf(name -> Setting.named(name) == setting);
    settings.put(setting.key(), value);
  }
}
