package io.cistern.config;

import java.util.Map;

/** Reads the address of a planned move, which changes nothing but where a pool's database is. */
public final class MovedUrl {
  private MovedUrl() {}

  /** Throws {@link IllegalArgumentException} if the settings cannot go with it. */
  public static JdbcUrl parse(Settings settings, String typed) {
    JdbcUrl url = Settings.parse(Map.of(Setting.URL.key(), typed)).url();
    if (differs(url.user(), settings.user())
        || differs(url.password(), settings.password())
        || (url.keepsALogin() && settings.identityMap() != null)) {
      throw new IllegalArgumentException(
          "The new url has a login of its own, but a move keeps the pool's. Remove it.");
    }
    if (!url.driver().equals(settings.url().driver())) {
      throw new IllegalArgumentException("The new url is for another driver than the pool's.");
    }
    settings
        .driverProperties()
        .forEach(
            (name, value) -> {
              if (!url.parameters().getOrDefault(name, value).equals(value)) {
                throw new IllegalArgumentException(
                    name + " has one value in driverProperties and another in the new url.");
              }
            });
    return url;
  }

  private static boolean differs(String inUrl, String ofPool) {
    return !inUrl.isEmpty() && !inUrl.equals(ofPool);
  }
}
