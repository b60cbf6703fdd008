package io.cistern.config;

import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.LinkedHashMap;
import java.util.Map;

/** Settings from {@code name=value} strings, on top of a URL that they may replace. */
final class Typed {
  static final String URL = "jdbc:postgresql://db:5432/bank";

  private Typed() {}

  static Settings settings(String... pairs) {
    Map<String, String> typed = new LinkedHashMap<>(Map.of("url", URL));
    for (String pair : pairs) {
      String[] nameAndValue = pair.split("=", 2);
      typed.put(nameAndValue[0], nameAndValue[1]);
    }
    return Settings.parse(typed);
  }

  static String refusal(String... pairs) {
    IllegalArgumentException refusal =
        assertThrows(IllegalArgumentException.class, () -> settings(pairs));
    if (refusal.getCause() != null) {
      throw new AssertionError("A cause may quote what was typed", refusal);
    }
    return refusal.getMessage();
  }
}
