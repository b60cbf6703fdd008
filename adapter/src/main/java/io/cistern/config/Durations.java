package io.cistern.config;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.format.DateTimeParseException;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads durations as people type them, and writes them back the same way. */
public final class Durations {
  /** Longer ones are read as this, so that sums of nanoseconds cannot overflow. */
  static final Duration LONGEST = Duration.ofDays(3650);

  private static final Pattern BARE = Pattern.compile("\\d{1,18}(\\.\\d{1,3})?");
  private static final Pattern PART = Pattern.compile("\\h*(\\d*\\.?\\d+)\\h*([a-z]+)");
  private static final Pattern THOUSANDS = Pattern.compile("[1-9]\\d{0,2}\\.\\d{3}\\h*(ms|milli)");

  private Durations() {}

  /** Writes a duration as a setting would hold it: {@code 500ms}, {@code 23.8s}, {@code 1h30m}. */
  public static String format(Duration duration) {
    if (duration.isZero()) {
      return "0";
    }
    if (duration.getSeconds() == 0 && duration.getNano() % 1_000_000 == 0) {
      return duration.toMillis() + "ms";
    }
    return duration.toString().substring(2).toLowerCase(Locale.ROOT);
  }

  /** Writes an age or a timeout for a message: in seconds if it is long or whole. */
  public static String rounded(Duration duration) {
    long millis = duration.toMillis();
    return millis >= 10_000 || (millis > 0 && millis % 1000 == 0)
        ? millis / 1000 + "s"
        : millis + "ms";
  }

  static Duration parse(String typed, Setting.Type type) {
    String text = typed.toLowerCase(Locale.ROOT);
    if (text.length() > 64) {
      throw unreadable();
    }
    if (text.equals("off")) {
      if (type != Setting.Type.OPTIONAL_DURATION) {
        throw new IllegalArgumentException("cannot be used: this is never off. Give a duration.");
      }
      return Duration.ZERO;
    }
    if (text.contains("-")) {
      throw new IllegalArgumentException(
          "is negative."
              + (type == Setting.Type.OPTIONAL_DURATION ? " To turn it off, write off." : ""));
    }
    Duration duration =
        BARE.matcher(text).matches() ? bare(text) : text.startsWith("p") ? iso(text) : parts(text);
    if (duration.isZero()
        ? type == Setting.Type.TIMEOUT
        : duration.compareTo(Duration.ofMillis(1)) < 0) {
      throw new IllegalArgumentException("is too short: the least is 1ms.");
    }
    return duration.compareTo(LONGEST) > 0 ? LONGEST : duration;
  }

  private static Duration bare(String number) {
    if (new BigDecimal(number).signum() == 0) {
      return Duration.ZERO;
    }
    throw new IllegalArgumentException(
        "is ambiguous without a unit. Write %s or %s."
            .formatted(reading(number + "ms"), reading(number + "s")));
  }

  private static String reading(String text) {
    String plain = format(sum(text));
    return plain.equals(text) ? text : text + " (" + plain + ")";
  }

  private static Duration iso(String text) {
    try {
      return Duration.parse(text);
    } catch (DateTimeParseException e) {
      throw unreadable();
    }
  }

  private static Duration parts(String text) {
    if (THOUSANDS.matcher(text).lookingAt()) {
      throw new IllegalArgumentException("is ambiguous. Write it without a thousands separator.");
    }
    return sum(text);
  }

  private static Duration sum(String text) {
    BigDecimal millis = BigDecimal.ZERO;
    Matcher part = PART.matcher(text);
    for (int at = 0; at < text.length(); at = part.end()) {
      if (!part.region(at, text.length()).lookingAt()) {
        throw unreadable();
      }
      BigDecimal unit = BigDecimal.valueOf(millisIn(part.group(2)));
      millis = millis.add(new BigDecimal(part.group(1)).multiply(unit));
    }
    BigDecimal nanos = millis.min(BigDecimal.valueOf(LONGEST.toMillis())).movePointRight(6);
    return Duration.ofNanos(nanos.setScale(0, RoundingMode.UP).longValueExact());
  }

  private static long millisIn(String unit) {
    return switch (unit) {
      case "ms", "msec", "msecs", "milli", "millis", "millisecond", "milliseconds" -> 1;
      case "s", "sec", "secs", "second", "seconds" -> 1_000;
      case "m", "min", "mins", "minute", "minutes" -> 60_000;
      case "h", "hr", "hrs", "hour", "hours" -> 3_600_000;
      case "d", "day", "days" -> 86_400_000;
      default -> throw unreadable();
    };
  }

  private static IllegalArgumentException unreadable() {
    return new IllegalArgumentException(
        "is not a duration. Write it like 500ms, 1.5s, 5min, 1h30m or PT30S.");
  }
}
