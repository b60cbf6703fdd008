package io.cistern.config;

import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Turns text into values. A mistake is noted and the default stands in, so that reading goes on.
 */
final class SettingsReader {
  static final int MAX_VALUE_LENGTH = 65_536;
  static final int MAX_CONNECTIONS = 100_000;
  private static final int MAX_NAME_LENGTH = 200;
  private static final int MAX_MISTAKES_SHOWN = 50;
  private static final Pattern CLASS_NAME =
      Pattern.compile("\\p{javaJavaIdentifierStart}[\\p{javaJavaIdentifierPart}.]*+");
  private static final Pattern PLACEHOLDER = Pattern.compile("\\$\\{[^}]*\\}");

  private final Map<Setting, String> typed;
  private final List<String> mistakes;
  private final Set<Setting> unreadable = EnumSet.noneOf(Setting.class);

  SettingsReader(Map<Setting, String> typed, List<String> earlierMistakes) {
    this.typed = typed;
    this.mistakes = new ArrayList<>(earlierMistakes);
  }

  Map<Setting, String> typed() {
    return typed;
  }

  /** Tells whether these were read without a mistake, so that comparing them makes sense. */
  boolean readable(Setting... settings) {
    return Arrays.stream(settings).noneMatch(unreadable::contains);
  }

  void mistake(String sentence) {
    mistakes.add(sentence);
  }

  /**
   * Returns the value, or null if it is unset or mistaken. The parser refuses with the rest of a
   * sentence whose subject is the value.
   */
  <T> @Nullable T optional(Setting setting, Function<String, T> parser) {
    String text = typed.get(setting);
    if (text == null) {
      return null;
    }
    try {
      if (text.length() > MAX_VALUE_LENGTH) {
        throw new IllegalArgumentException("is longer than " + MAX_VALUE_LENGTH + " characters.");
      }
      if (setting != Setting.PASSWORD && PLACEHOLDER.matcher(text).matches()) {
        throw new IllegalArgumentException("is a ${...} placeholder that nothing has filled in.");
      }
      return parser.apply(text);
    } catch (IllegalArgumentException e) {
      boolean secret = setting.secret() || text.equals(typed.get(Setting.PASSWORD));
      String value = secret ? "the value" : Text.quoteOr(text, "the value");
      mistake(setting.key() + ": " + value + " " + e.getMessage());
      unreadable.add(setting);
      return null;
    }
  }

  <T> T orElse(Setting setting, Function<String, T> parser, T otherwise) {
    T value = optional(setting, parser);
    return value != null ? value : otherwise;
  }

  private <T> T orDefault(Setting setting, Function<String, T> parser) {
    return orElse(setting, parser, parser.apply(setting.defaultValue()));
  }

  JdbcUrl url() {
    if (!typed.containsKey(Setting.URL)) {
      mistake("url is required, as in jdbc:postgresql://localhost:5432/bank.");
      unreadable.add(Setting.URL);
    }
    return orElse(Setting.URL, JdbcUrl::parse, new JdbcUrl("jdbc:unset:", Map.of(), "unset", 1));
  }

  Duration duration(Setting setting) {
    return orDefault(setting, text -> Durations.parse(text, setting.type()));
  }

  int count(Setting setting, int least, int most) {
    return orDefault(setting, text -> count(text, least, most));
  }

  static int count(String text, int least, int most) {
    long value = text.matches("[+-]?\\d{1,18}") ? Long.parseLong(text) : -1;
    if (value < least || value > most) {
      throw new IllegalArgumentException(
          "is not a whole number from " + least + " to " + most + ", in plain digits.");
    }
    return (int) value;
  }

  boolean flag(Setting setting) {
    return orDefault(
        setting,
        text ->
            switch (Text.fold(text)) {
              case "true", "yes", "on", "1" -> true;
              case "false", "no", "off", "0" -> false;
              default -> throw new IllegalArgumentException("is neither true nor false.");
            });
  }

  <E extends Enum<E>> E choice(Setting setting, Class<E> type) {
    return orDefault(setting, text -> choose(text, EnumSet.allOf(type)));
  }

  private static <E extends Enum<E>> E choose(String text, Set<E> choices) {
    for (E choice : choices) {
      if (Text.fold(choice.name()).equals(Text.fold(text))) {
        return choice;
      }
    }
    String names = choices.stream().map(Enum::name).collect(Collectors.joining(", "));
    throw new IllegalArgumentException("is not one of " + names.toLowerCase(Locale.ROOT) + ".");
  }

  static int isolation(String text) {
    // The digits are the constants of java.sql.Connection.
    return switch (text.startsWith("-") ? text : Text.fold(text).replaceFirst("^transaction", "")) {
      case "readuncommitted", "1" -> Connection.TRANSACTION_READ_UNCOMMITTED;
      case "readcommitted", "2" -> Connection.TRANSACTION_READ_COMMITTED;
      case "repeatableread", "4" -> Connection.TRANSACTION_REPEATABLE_READ;
      case "serializable", "8" -> Connection.TRANSACTION_SERIALIZABLE;
      default ->
          throw new IllegalArgumentException(
              "is not one of read-uncommitted, read-committed, repeatable-read, serializable.");
    };
  }

  static String name(String text) {
    if (text.length() > MAX_NAME_LENGTH) {
      throw new IllegalArgumentException("is longer than " + MAX_NAME_LENGTH + " characters.");
    }
    if (text.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException("has a line end or a control character inside it.");
    }
    return text;
  }

  static String className(String text) {
    if (!CLASS_NAME.matcher(text).matches()) {
      throw new IllegalArgumentException("is not the name of a class.");
    }
    return text;
  }

  static Path path(String text) {
    try {
      return Path.of(text);
    } catch (InvalidPathException e) {
      throw new IllegalArgumentException("is not a path: " + e.getReason() + ".");
    }
  }

  /** Returns the one value that several places give for the user or the password, or empty. */
  String agreed(Setting setting, String fromUrl, @Nullable String fromDriverProperties) {
    String value =
        orElse(setting, setting == Setting.USER ? SettingsReader::name : text -> text, "");
    for (String other : Arrays.asList(fromUrl, fromDriverProperties)) {
      if (value.isEmpty() && other != null) {
        value = other;
      } else if (other != null && !other.isEmpty() && !other.equals(value)) {
        mistake(
            setting.key()
                + " has different values in two of: the setting, url and driverProperties. Keep one.");
      }
    }
    return value;
  }

  void throwIfMistaken() {
    if (mistakes.isEmpty()) {
      return;
    }
    StringBuilder message = new StringBuilder("Cistern's settings have ");
    message.append(mistakes.size() == 1 ? "a mistake:" : mistakes.size() + " mistakes:");
    mistakes.stream().limit(MAX_MISTAKES_SHOWN).forEach(m -> message.append("\n  - ").append(m));
    if (mistakes.size() > MAX_MISTAKES_SHOWN) {
      message.append("\n  and ").append(mistakes.size() - MAX_MISTAKES_SHOWN).append(" more.");
    }
    throw new IllegalArgumentException(message.toString());
  }
}
