package io.cistern.config;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Knows a secret by where it stands in a URL or a list of properties, whatever its value. */
final class Secrets {
  static final String MASK = "***";

  private static final String WORDS =
      "(?:password\\d?|passwd|pwd|passphrase|secret|token|(?:api|access|secret|private)_?key)";
  private static final Pattern NAME = Pattern.compile("(?i)" + WORDS + "$");

  /** In each, group 1 is the secret. */
  private static final List<Pattern> PLACES =
      List.of(
          Pattern.compile("://[^\\s:/@?;\\[]*+:(?!\\d++[/?;,])(\\S{1,1024})@"),
          Pattern.compile("(?i)jdbc:oracle:\\w++:[^\\s/@]++/(\\S{1,1024})@"),
          Pattern.compile(
              "(?i)" + WORDS + "=(\\{(?:[^}]++|\\}\\})*+\\}|\"[^\"]*+\"|'[^']*+'|[^\\s&;]++)"));

  private Secrets() {}

  static boolean isSecretName(String name) {
    return NAME.matcher(name).find();
  }

  static List<String> foundIn(String text) {
    List<String> found = new ArrayList<>();
    for (Pattern place : PLACES) {
      for (Matcher match = place.matcher(text); match.find(); ) {
        found.add(match.group(1));
      }
    }
    return found;
  }

  static String mask(String text) {
    String masked = text;
    for (Pattern place : PLACES) {
      masked =
          place
              .matcher(masked)
              .replaceAll(
                  match -> {
                    String before = match.group().substring(0, match.start(1) - match.start());
                    String after = match.group().substring(match.end(1) - match.start());
                    return Matcher.quoteReplacement(before + MASK + after);
                  });
    }
    return masked;
  }
}
