package io.cistern.config;

import static io.cistern.config.ContextFields.COMMENT;
import static io.cistern.config.ContextFields.FIELD;
import static io.cistern.config.ContextFields.unquote;

import io.cistern.SessionContext;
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
 * The text of an identity map, in version 1 or 2 of its format, which docs/settings.md describes.
 * No message quotes a line, since any part of a broken one may be a password.
 *
 * @param ended whether it closes with {@code end}, which shows that all of it was written
 */
record IdentityFile(List<Line> lines, boolean ended) {
  static final int MAX_BYTES = 4 * 1024 * 1024;
  static final int MAX_PASSWORD_FILES = 2_000;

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

  /** One entry. A null caller is the default, and an entry with a context has no user. */
  record Line(
      int number,
      @Nullable String caller,
      String user,
      String password,
      @Nullable Path passwordFile,
      @Nullable SessionContext context) {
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
    int format = 1;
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
        Line entry = entry(line, format, number, file);
        Line earlier = byCaller.put(entry.caller(), entry);
        if (earlier != null) {
          throw mistake(file, number, "this caller is already mapped on " + earlier + ".");
        }
        entries.add(entry);
      } else {
        format = Integer.parseInt(version.group(1));
        if (format != 1 && format != 2) {
          throw mistake(
              file, number, "this release of Cistern reads only versions 1 and 2 of the format.");
        }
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

  private static Line entry(String line, int format, int number, Path file) {
    if (TextFile.isGarbled(line)) {
      throw mistake(file, number, "the line " + TextFile.NOT_UNICODE);
    }
    Matcher entry = ENTRY.matcher(line);
    int pairs = ContextFields.startIn(line);
    if (pairs >= 0 && format == 2) {
      try {
        SessionContext context = ContextFields.parse(line.substring(pairs));
        return new Line(number, caller(line.substring(0, pairs)), "", "", null, context);
      } catch (IllegalArgumentException e) {
        throw mistake(file, number, String.valueOf(e.getMessage()));
      }
    }
    if (!entry.matches()) {
      throw mistake(
          file,
          number,
          "expected a caller, a database user, and then password or passwordFile with = and its value."
              + " Put a field that holds a space in straight double quotes."
              + (pairs < 0 ? "" : " For a role and settings, begin the file with: version 2"));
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
      return new Line(number, caller, user, value, null, null);
    }
    try {
      return new Line(number, caller, user, "", file.resolveSibling(value), null);
    } catch (InvalidPathException e) {
      throw mistake(file, number, "passwordFile is not a path.");
    }
  }

  private static @Nullable String caller(String field) {
    if (field.equals("\"\"")) {
      throw new IllegalArgumentException("the caller must not be empty.");
    } else if (field.matches("[^\"].*[,;:=]")) {
      throw new IllegalArgumentException("separate the fields with spaces alone.");
    }
    return field.equals("*") ? null : unquote(field);
  }

  static IllegalArgumentException mistake(Path file, int line, String sentence) {
    return new IllegalArgumentException("identityMap " + file + ", line " + line + ": " + sentence);
  }
}
