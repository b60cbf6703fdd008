package io.cistern.config;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The syntax of {@code driverProperties}: {@code name=value} pairs between semicolons or line ends.
 * A value may stand in double quotes, inside which a quote is doubled.
 */
public final class DriverProperties {
  private static final Pattern GAP = Pattern.compile("[;\\s\\h]*+");
  private static final Pattern PAIR =
      Pattern.compile(
          "([\\w.$-]++)\\h*+=\\h*+(?:\"((?:[^\"]++|\"\")*+)\"\\h*+|(?!\")([^;\\r\\n]*+))(?=[;\\r\\n]|\\z)");
  private static final Pattern RUN_TOGETHER = Pattern.compile("(?:[,&]|\\\\n|\\h)\\h*+[\\w.]++=");
  private static final Pattern PLAIN = Pattern.compile("[\\w./:@-]*");

  private DriverProperties() {}

  /** Writes properties so that {@link #parse} gives them back. */
  public static String format(Map<?, ?> properties) {
    return properties.entrySet().stream()
        .map(entry -> entry.getKey() + "=" + quoted(String.valueOf(entry.getValue())))
        .collect(Collectors.joining(";"));
  }

  private static String quoted(String value) {
    return PLAIN.matcher(value).matches() ? value : '"' + value.replace("\"", "\"\"") + '"';
  }

  /** Throws {@link IllegalArgumentException}, with the rest of a sentence about the text. */
  public static Map<String, String> parse(String text) {
    Map<String, String> properties = new LinkedHashMap<>();
    Matcher gap = GAP.matcher(text);
    Matcher pair = PAIR.matcher(text);
    for (int at = 0;
        gap.region(at, text.length()).lookingAt() && gap.end() < text.length();
        at = pair.end()) {
      if (!pair.region(gap.end(), text.length()).lookingAt()) {
        throw new IllegalArgumentException(
            "has no name=value as its entry "
                + (properties.size() + 1)
                + ". Put a value that holds a semicolon in double quotes.");
      }
      String name = pair.group(1);
      String value =
          pair.group(2) != null ? pair.group(2).replace("\"\"", "\"") : bare(name, pair.group(3));
      String earlier = properties.put(name, value);
      if (earlier != null && !earlier.equals(value)) {
        throw new IllegalArgumentException("gives " + name + " two different values.");
      }
    }
    return properties;
  }

  private static String bare(String name, String value) {
    if (Secrets.isSecretName(name)) {
      return value;
    }
    // PostgreSQL's options are themselves a list: -c a=1 -c b=2.
    if (!name.equals("options") && RUN_TOGETHER.matcher(value).find()) {
      throw new IllegalArgumentException(
          "seems to have another property inside the value of "
              + name
              + ". Separate properties with semicolons, or put the value in double quotes.");
    }
    return Text.trim(value);
  }
}
