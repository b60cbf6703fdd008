package io.cistern.config;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Gathers settings as text, from sources of which each overrides the ones before. Mistakes are kept
 * until the settings are parsed, so that all are reported together. Not thread-safe.
 */
public final class TypedSettings {
  private static final Pattern DRIVER_PROPERTY =
      Pattern.compile("(?i)driver[-_ ]?properties\\.([\\w.$-]+)");

  private final Map<Setting, String> values = new EnumMap<>(Setting.class);
  private final Map<String, String> driverProperties = new LinkedHashMap<>();
  private final List<String> mistakes = new ArrayList<>();

  /** Sets one value; null or empty unsets it. */
  public void put(String name, @Nullable Object value) {
    putSource(List.of(new TypedEntry(name, value, "")));
  }

  /** Sets all of a map's values; for {@link Properties}, its defaults too. */
  public void putAll(Map<?, ?> source) {
    if (source instanceof Properties properties) {
      putDefaults(properties);
    }
    List<TypedEntry> entries = new ArrayList<>();
    source.forEach((name, value) -> entries.add(new TypedEntry(String.valueOf(name), value, "")));
    putSource(entries);
  }

  private void putDefaults(Properties properties) {
    if (!properties.keySet().stream().allMatch(String.class::isInstance)) {
      mistakes.add("The names in a Properties must be Strings.");
      return;
    }
    List<TypedEntry> entries = new ArrayList<>();
    for (Object key : Collections.list(properties.propertyNames())) {
      String name = key.toString();
      if (!properties.containsKey(name)) {
        String value = properties.getProperty(name);
        if (value == null) {
          mistakes.add(
              name + " is among the defaults of the Properties, where only a String can be read.");
        }
        entries.add(new TypedEntry(name, value, ""));
      }
    }
    putSource(entries);
  }

  /** Sets the values of a properties file, which is read now. */
  public void putFile(Path file) {
    try {
      putSource(PropertiesFile.read(file, mistakes));
    } catch (IOException e) {
      mistakes.add("The properties file " + e.getMessage());
    }
  }

  private void putSource(List<TypedEntry> entries) {
    Map<String, TypedEntry> seen = new HashMap<>();
    Map<String, String> single = new TreeMap<>();
    for (TypedEntry entry : entries) {
      Setting setting = Setting.named(entry.name());
      Matcher property = DRIVER_PROPERTY.matcher(Text.trim(entry.name()));
      String key;
      if (setting != null) {
        key = setting.key();
        set(setting, text(setting, entry.value()));
      } else if (property.matches()) {
        key = "driverProperties." + property.group(1);
        String value = text(entry.value());
        single.put(property.group(1), Secrets.isSecretName(key) ? value : Text.unquote(value));
      } else {
        mistakes.add(entry.where() + UnknownName.explain(entry.name()));
        continue;
      }
      TypedEntry earlier = seen.put(key, entry);
      if (earlier != null && !text(setting, earlier.value()).equals(text(setting, entry.value()))) {
        mistakes.add(entry.where() + key + " is given twice, with different values.");
      }
    }
    driverProperties.putAll(single);
  }

  private void set(Setting setting, String value) {
    if (value.isEmpty()) {
      values.remove(setting);
    } else {
      values.put(setting, value);
    }
    if (setting == Setting.DRIVER_PROPERTIES) {
      driverProperties.clear();
    }
  }

  private static String text(@Nullable Setting setting, @Nullable Object value) {
    String text = text(value);
    if (setting == null || setting == Setting.PASSWORD || Text.trim(text).isEmpty()) {
      return setting == Setting.PASSWORD ? text : Text.trim(text);
    }
    return switch (setting.type()) {
      case PROPERTIES -> text; // It may end in a password.
      case SQL -> Text.trim(text);
      default -> Text.unquote(text);
    };
  }

  private static String text(@Nullable Object value) {
    if (value instanceof char[] characters) {
      return new String(characters);
    }
    if (value instanceof Class<?> type) {
      return type.getName();
    }
    if (value instanceof Map<?, ?> map) {
      return DriverProperties.format(map);
    }
    if (value instanceof List<?> list) {
      return String.join(" ", list.stream().map(String::valueOf).toList());
    }
    return value == null ? "" : value.toString();
  }

  /** Returns a reader of what was gathered, which knows the mistakes so far. */
  SettingsReader reader() {
    Map<Setting, String> all = new EnumMap<>(values);
    if (!driverProperties.isEmpty()) {
      all.put(Setting.DRIVER_PROPERTIES, mergedDriverProperties());
    }
    return new SettingsReader(all, mistakes);
  }

  private String mergedDriverProperties() {
    String list = values.getOrDefault(Setting.DRIVER_PROPERTIES, "");
    try {
      Map<String, String> merged = DriverProperties.parse(list);
      merged.putAll(driverProperties);
      return DriverProperties.format(merged);
    } catch (IllegalArgumentException reportedByTheReader) {
      return list;
    }
  }
}
