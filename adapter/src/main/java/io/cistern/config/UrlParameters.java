package io.cistern.config;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Map;

/** Reads the parameters of any driver's URL. No message from here quotes a value. */
final class UrlParameters {
  private UrlParameters() {}

  static void put(Map<String, String> parameters, String name, String value) {
    String earlier = parameters.put(name, value);
    if (earlier != null && !earlier.equals(value)) {
      throw new IllegalArgumentException("gives " + name + " two different values.");
    }
  }

  static String decode(String text) {
    try {
      return URLDecoder.decode(text, StandardCharsets.UTF_8);
    } catch (IllegalArgumentException quotesTheText) {
      throw new IllegalArgumentException(
          "has a % that two hexadecimal digits do not follow. Write a percent sign as %25.");
    }
  }
}
