package io.cistern.config;

import io.cistern.SessionContext;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The fields of an identity map, and the {@code name=value} ones of an entry without a login. */
final class ContextFields {
  static final String FIELD = "(\"(?:[^\"]++|\"\")*+\"|[^\"'\\h\\u2018-\\u201E][^\\h]*+)";
  static final String COMMENT = "(?:\\h++#(?:\\h.*)?)?";

  private static final String NAME = "\\h++([a-zA-Z_][\\w$.]*+)\\h*+=";
  private static final Pattern START = Pattern.compile("(?s)" + FIELD + "(?=" + NAME + ")");

  /** No space may follow a lone = before another field, or a missing value would swallow that. */
  private static final Pattern PAIR =
      Pattern.compile("(?s)" + NAME + "(?:\\h++(?![^\\h\"]*=|#(?:\\h|$)))?+" + FIELD);

  private static final Pattern REST = Pattern.compile("(?s)" + COMMENT);

  private ContextFields() {}

  /** Returns where the caller ends if a pair follows it, and otherwise -1. */
  static int startIn(String line) {
    Matcher start = START.matcher(line);
    return start.lookingAt() ? start.end() : -1;
  }

  /** Throws {@link IllegalArgumentException} with a sentence that quotes none of the text. */
  static SessionContext parse(String text) {
    SessionContext context = SessionContext.empty();
    Set<String> seen = new HashSet<>();
    Matcher pair = PAIR.matcher(text);
    int at = 0;
    for (; pair.region(at, text.length()).lookingAt(); at = pair.end()) {
      String name = pair.group(1).toLowerCase(Locale.ROOT);
      if (name.matches("(pass|pw|user)[^.]*")) {
        throw new IllegalArgumentException(
            "an entry has either a database user and its password, or a role and settings.");
      }
      if (!seen.add(name.equals("search_path") ? "schema" : name)) {
        throw new IllegalArgumentException("a role, schema or setting is given twice.");
      }
      if (pair.group(2).matches("(?s)[^\"].*[,;]|=.*|[^\"]*[,;][\\w$.]++=.*")) {
        throw new IllegalArgumentException("separate the fields with spaces alone.");
      }
      context = with(context, name, unquote(pair.group(2)));
    }
    if (at == 0 || !REST.matcher(text.substring(at)).matches()) {
      throw new IllegalArgumentException(
          "expected name=value for the role, the schema and each setting."
              + " Put a value that is empty or holds a space in straight double quotes.");
    }
    return context;
  }

  private static SessionContext with(SessionContext context, String name, String value) {
    return switch (name) {
      case "role" -> context.withRole(value);
      case "schema" -> context.withSchema(value);
      default -> context.withSetting(name, value);
    };
  }

  static String unquote(String field) {
    return field.startsWith("\"")
        ? field.substring(1, field.length() - 1).replace("\"\"", "\"")
        : field;
  }
}
