package io.cistern.config;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * The text of an identity map, in version 1 of its format, which docs/settings.md describes. No
 * message quotes a line, since any part of a broken one may be a password.
 *
 * @param ended whether it closes with {@code end}, which shows that all of it was written
 */
record IdentityFile(List<Line> lines, boolean ended) {
  static final int MAX_BYTES = 4 * 1024 * 1024;
  static final int MAX_PASSWORD_FILES = 2_000;

  private static final String FIELD = "(\"(?:[^\"]++|\"\")*+\"|[^\"'\\h\\u2018-\\u201E][^\\h]*+)";
  private static final String COMMENT = "(?:\\h++#(?:\\h.*)?)?";
  private static final Pattern ENTRY =
      Pattern.compile(
          "(?is)"
              + FIELD
              + "\\h++"
              + FIELD
              + "\\h++password([-_]?file)?\\h*+=\\h*+"
              + FIELD
              + COMMENT);
  private static final Pattern VERSION =
      Pattern.compile("(?i)version(?:\\h*+=\\h*+|\\h++)(\\d{1,9})" + COMMENT);
  private static final Pattern END = Pattern.compile("(?i)end" + COMMENT);

  /** One entry; a null caller is the default. */
  record Line(
      int number,
      @Nullable String caller,
      String user,
      String password,
      @Nullable Path passwordFile) {
    @Override
    public String toString() {
      return "line " + number;
    }
  }

  /** Throws {@link IllegalArgumentException} with the number of the first bad line. */
  static IdentityFile parse(String text, Path file) {
    List<Line> entries = new ArrayList<>();
    Map<@Nullable String, Line> byCaller = new HashMap<>();
    boolean ended = false;
    int number = 0;
    for (String typed : text.lines().toList()) {
      number++;
      String line = Text.trim(typed);
      if (line.isEmpty() || line.startsWith("#")) {
        continue;
      }
      Matcher version = VERSION.matcher(line);
      if (ended) {
        throw mistake(file, number, "only comments may follow end.");
      } else if (END.matcher(line).matches()) {
        ended = true;
      } else if (!version.matches()) {
        Line entry = entry(line, number, file);
        Line earlier = byCaller.put(entry.caller(), entry);
        if (earlier != null) {
          throw mistake(file, number, "this caller is already mapped on " + earlier + ".");
        }
        entries.add(entry);
      } else if (Integer.parseInt(version.group(1)) != 1) {
        throw mistake(file, number, "this release of Cistern reads only version 1 of the format.");
      }
    }
    if (entries.isEmpty() && !ended) {
      throw mistake(
          file, Math.max(1, number), "there is no entry. To map nobody, write the line: end");
    }
    if (entries.stream().filter(entry -> entry.passwordFile() != null).count()
        > MAX_PASSWORD_FILES) {
      throw mistake(
          file, number, "more than " + MAX_PASSWORD_FILES + " entries name a password file.");
    }
    return new IdentityFile(List.copyOf(entries), ended);
  }

  private static Line entry(String line, int number, Path file) {
    if (TextFile.isGarbled(line)) {
      throw mistake(file, number, "the line " + TextFile.NOT_UNICODE);
    }
    Matcher entry = ENTRY.matcher(line);
    if (!entry.matches()) {
      throw mistake(
          file,
          number,
          "expected a caller, a database user, and then password or passwordFile with = and its value."
              + " Put a field that holds a space in straight double quotes.");
    }
    String caller = entry.group(1).equals("*") ? null : unquote(entry.group(1));
    String user = unquote(entry.group(2));
    String value = unquote(entry.group(4));
    if (user.isEmpty() || "".equals(caller)) {
      throw mistake(file, number, "the caller and the database user must not be empty.");
    }
    if (entry.group(2).equals("=")
        || entry.group(1).matches("[^\"].*[,;:=]")
        || entry.group(2).matches("[^\"].*[,;:]")) {
      throw mistake(file, number, "separate the fields with spaces alone.");
    }
    if (entry.group(3) == null) {
      return new Line(number, caller, user, value, null);
    }
    try {
      return new Line(number, caller, user, "", file.resolveSibling(value));
    } catch (InvalidPathException e) {
      throw mistake(file, number, "passwordFile is not a path.");
    }
  }

  private static String unquote(String field) {
    return field.startsWith("\"")
        ? field.substring(1, field.length() - 1).replace("\"\"", "\"")
        : field;
  }

  static IllegalArgumentException mistake(Path file, int line, String sentence) {
    return new IllegalArgumentException("identityMap " + file + ", line " + line + ": " + sentence);
  }
}
