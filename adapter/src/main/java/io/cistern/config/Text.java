package io.cistern.config;

import java.util.Locale;
import java.util.regex.Pattern;

/** Forgives what typing and pasting add to names and values. */
final class Text {
  private static final Pattern PUNCTUATION = Pattern.compile("[-_.\\h\\u2010-\\u2015]");
  private static final Pattern HARMLESS = Pattern.compile("[\\p{L}\\p{N} ,.+_%-]{1,48}");

  private Text() {}

  /** White space, with the no-break and invisible kinds that come from web pages. */
  static boolean isBlank(char c) {
    return Character.isWhitespace(c) || Character.isSpaceChar(c) || c == 0xFEFF || c == 0x200B;
  }

  static String trimStart(String text) {
    int start = 0;
    while (start < text.length() && isBlank(text.charAt(start))) {
      start++;
    }
    return text.substring(start);
  }

  static String trim(String text) {
    int end = text.length();
    while (end > 0 && isBlank(text.charAt(end - 1))) {
      end--;
    }
    return trimStart(text.substring(0, end));
  }

  /** Trims, and drops one pair of quotes around the whole, as environment files have them. */
  static String unquote(String text) {
    String value = trim(text);
    int last = value.length() - 1;
    boolean quoted =
        last > 0
            && (value.charAt(0) == '"' || value.charAt(0) == '\'')
            && value.indexOf(value.charAt(0), 1) == last;
    return quoted ? trim(value.substring(1, last)) : value;
  }

  /** Returns the form in which two spellings of one name are equal. */
  static String fold(String name) {
    return PUNCTUATION.matcher(trim(name)).replaceAll("").toLowerCase(Locale.ROOT);
  }

  /**
   * Quotes the text for a message, unless it could be a URL or several settings run together: those
   * may hold a password.
   */
  static String quoteOr(String text, String otherwise) {
    return HARMLESS.matcher(text).matches() ? '"' + text + '"' : otherwise;
  }
}
