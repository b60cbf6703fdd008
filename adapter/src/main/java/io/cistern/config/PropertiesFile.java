package io.cistern.config;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads a properties file, whether a person or {@code Properties.store} wrote it. {@code
 * Properties.load} will not do: it drops the backslashes of Windows paths and passwords, lets a
 * duplicate win in silence, and knows no line numbers.
 */
final class PropertiesFile {
  static final int MAX_BYTES = 1024 * 1024;

  private static final Pattern PAIR = Pattern.compile("(?s)(?:export\\h++)?([^=:]++)[=:](.*)");
  private static final Pattern SPACED = Pattern.compile("(?s)([\\w.-]++)\\h++(?![=:])(.+)");
  private static final Pattern ESCAPE = Pattern.compile("\\\\(u\\p{XDigit}{4}|.|\\z)");
  private static final Pattern QUOTED = Pattern.compile("([\"']).*\\1\\h*");
  private static final Pattern COMMENT = Pattern.compile("\\h#");
  private static final Set<Setting.Type> FREE_TEXT =
      Set.of(Setting.Type.PASSWORD, Setting.Type.PROPERTIES, Setting.Type.SQL);

  private PropertiesFile() {}

  static List<TypedEntry> read(Path file, List<String> mistakes) throws IOException {
    List<String> lines = TextFile.read(file, MAX_BYTES).lines().toList();
    List<TypedEntry> entries = new ArrayList<>();
    int next = 0;
    while (next < lines.size()) {
      String where = file + ", line " + (next + 1) + ": ";
      String first = Text.trimStart(lines.get(next++));
      if (first.isEmpty() || first.startsWith("#") || first.startsWith("!")) {
        continue;
      }
      StringBuilder line = new StringBuilder(first);
      boolean continued = false;
      while (continues(line)) {
        continued = true;
        line.setLength(line.length() - 1);
        line.append(next < lines.size() ? Text.trimStart(lines.get(next++)) : "");
      }
      try {
        entries.add(entry(line.toString(), continued, where));
      } catch (IllegalArgumentException e) {
        mistakes.add(where + e.getMessage());
      }
    }
    return entries;
  }

  private static boolean continues(CharSequence line) {
    int backslashes = 0;
    while (backslashes < line.length() && line.charAt(line.length() - 1 - backslashes) == '\\') {
      backslashes++;
    }
    return backslashes % 2 == 1;
  }

  private static TypedEntry entry(String line, boolean continued, String where) {
    if (TextFile.isGarbled(line)) {
      throw new IllegalArgumentException("the line " + TextFile.NOT_UNICODE);
    }
    Matcher pair = SPACED.matcher(line);
    if (!pair.matches() || Setting.named(pair.group(1)) == null) {
      pair = PAIR.matcher(line);
      if (!pair.matches()) {
        // The line is not quoted: it may be a password that slipped off the line before.
        throw new IllegalArgumentException("expected name=value.");
      }
    }
    String name = pair.group(1).replace("\\ ", " ");
    Setting setting = Setting.named(name);
    if (continued
        && setting != null
        && (setting == Setting.PASSWORD || setting.type() == Setting.Type.PATH)) {
      throw new IllegalArgumentException(
          setting.key()
              + " ends in a backslash, which would join the next line to it. Double each backslash.");
    }
    if (setting != null
        && !FREE_TEXT.contains(setting.type())
        && COMMENT.matcher(pair.group(2)).find()) {
      throw new IllegalArgumentException(
          "put the comment after " + setting.key() + " on a line of its own.");
    }
    String value = Text.trimStart(pair.group(2));
    if (setting == Setting.PASSWORD && QUOTED.matcher(value).matches()) {
      throw new IllegalArgumentException(
          "password is in quotes. Remove them, or if they belong to it, write the first as \\u00"
              + Integer.toHexString(value.charAt(0))
              + ".");
    }
    return new TypedEntry(name, unescape(value, setting), where);
  }

  /**
   * Undoes Java's escapes if every backslash starts one, and otherwise takes the value as it
   * stands. Tabs and line ends are escapes only in SQL, or {@code C:\temp\new} would be misread.
   */
  private static String unescape(String value, @Nullable Setting setting) {
    boolean sql = setting != null && setting.type() == Setting.Type.SQL;
    StringBuilder plain = new StringBuilder();
    Matcher escape = ESCAPE.matcher(value);
    while (escape.find()) {
      String code = escape.group(1);
      char meant;
      if (code.length() > 1) {
        meant = (char) Integer.parseInt(code.substring(1), 16);
      } else if (!code.isEmpty() && "\\:=#! ".contains(code)) {
        meant = code.charAt(0);
      } else if (!code.isEmpty() && sql && "tnrf".contains(code)) {
        meant = "\t\n\r\f".charAt("tnrf".indexOf(code));
      } else {
        return value;
      }
      escape.appendReplacement(plain, "");
      plain.append(meant);
    }
    return escape.appendTail(plain).toString();
  }
}
