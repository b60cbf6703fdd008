package io.cistern.spring;

import io.cistern.config.DriverProperties;
import io.cistern.config.Setting;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;
import org.springframework.boot.context.properties.bind.PropertySourcesPlaceholdersResolver;
import org.springframework.boot.context.properties.source.ConfigurationProperty;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.context.properties.source.ConfigurationPropertySource;
import org.springframework.boot.context.properties.source.ConfigurationPropertySources;
import org.springframework.boot.context.properties.source.IterableConfigurationPropertySource;
import org.springframework.core.env.Environment;

/**
 * Reads keys from the environment. Boot's binder would not do: as a map, CISTERN_MAX_POOL_SIZE and
 * cistern.max-pool-size are two keys, and on a bean it passes over a misspelt variable.
 */
final class Keys {
  private static final String SINGLE = "driverProperties.";
  private static final Pattern DRIVER_PROPERTY =
      Pattern.compile("(?i)driver[-_.]?properties\\.(.+)");
  private static final Pattern REPLICA = Pattern.compile("(?i)replica[-_.]?url\\.(\\d{1,4})");

  private final Environment environment;

  Keys(Environment environment) {
    this.environment = environment;
  }

  /** Returns all under {@code cistern}, each setting from the first source that has it. */
  Map<String, String> settings() {
    Map<String, String> settings = new LinkedHashMap<>();
    Set<String> decided = new HashSet<>();
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      Map<String, String> own = flattened(read(source, "cistern"));
      own.keySet().removeIf(name -> decided.contains(canonical(name)));
      own.keySet().forEach(name -> decided.add(canonical(name)));
      settings.putAll(own);
    }
    return settings;
  }

  /** Returns the names under a prefix, without it. */
  List<String> namesUnder(String prefix) {
    List<String> names = new ArrayList<>();
    for (ConfigurationPropertySource source : ConfigurationPropertySources.get(environment)) {
      names.addAll(read(source, prefix).keySet());
    }
    return names.stream().distinct().toList();
  }

  private static String canonical(String name) {
    Setting setting = Setting.named(name);
    return setting == null ? name : setting.key();
  }

  private Map<String, String> read(ConfigurationPropertySource source, String prefix) {
    ConfigurationPropertyName root = ConfigurationPropertyName.of(prefix);
    List<ConfigurationPropertyName> names =
        source instanceof IterableConfigurationPropertySource listed
            ? listed.stream().filter(root::isAncestorOf).toList()
            : Arrays.stream(Setting.values())
                .map(setting -> root.append(DataObjectPropertyName.toDashedForm(setting.key())))
                .toList();
    Map<String, String> found = new LinkedHashMap<>();
    for (ConfigurationPropertyName name : names) {
      ConfigurationProperty property = source.getConfigurationProperty(name);
      if (property != null) {
        // As it was written, since drivers mind the letter case of their properties.
        StringJoiner rest = new StringJoiner(".");
        for (int i = root.getNumberOfElements(); i < name.getNumberOfElements(); i++) {
          rest.add(name.getElement(i, ConfigurationPropertyName.Form.ORIGINAL));
        }
        found.put(rest.toString(), resolved(property.getValue()));
      }
    }
    return found;
  }

  private String resolved(Object value) {
    return String.valueOf(
        new PropertySourcesPlaceholdersResolver(environment).resolvePlaceholders(value));
  }

  /** Joins a list of replicas, and splits driver properties so that each is overridden alone. */
  private static Map<String, String> flattened(Map<String, String> keys) {
    Map<String, String> flat = new LinkedHashMap<>();
    Map<Integer, String> replicas = new TreeMap<>();
    keys.forEach(
        (name, value) -> {
          Matcher property = DRIVER_PROPERTY.matcher(name);
          Matcher replica = REPLICA.matcher(name);
          if (property.matches()) {
            flat.put(SINGLE + property.group(1), value);
          } else if (replica.matches()) {
            replicas.put(Integer.valueOf(replica.group(1)), value);
          } else if (Setting.named(name) == Setting.DRIVER_PROPERTIES) {
            split(value, flat);
          } else {
            flat.put(name, value);
          }
        });
    if (!replicas.isEmpty()) {
      flat.put(Setting.REPLICA_URL.key(), String.join(" ", replicas.values()));
    }
    return flat;
  }

  private static void split(String list, Map<String, String> into) {
    try {
      DriverProperties.parse(list).forEach((name, value) -> into.putIfAbsent(SINGLE + name, value));
    } catch (IllegalArgumentException reportedByTheBuilder) {
      into.put(Setting.DRIVER_PROPERTIES.key(), list);
    }
  }
}
