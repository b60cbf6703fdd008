package io.cistern.spring.build;

import io.cistern.config.Setting;
import io.cistern.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.springframework.boot.context.properties.bind.DataObjectPropertyName;

/** Writes what IDEs know of {@code cistern.*}, from the declaration of the settings. */
public final class MetadataWriter {
  private static final String HEALTH =
      """
      {"name": "management.health.cistern.enabled", "type": "java.lang.Boolean", \
      "description": "Whether to report the health of Cistern's pools.", "defaultValue": true}""";

  private MetadataWriter() {}

  /** Takes the file to write. */
  public static void main(String[] args) throws IOException, NoSuchMethodException {
    List<String> properties = new ArrayList<>();
    List<String> hints = new ArrayList<>();
    for (Setting setting : Setting.values()) {
      String name = quoted("cistern." + DataObjectPropertyName.toDashedForm(setting.key()));
      properties.add(
          "{\"name\": %s, \"type\": %s, \"description\": %s%s}"
              .formatted(name, quoted(type(setting)), quoted(setting.meaning()), initial(setting)));
      if (setting.type() == Setting.Type.CHOICE) {
        hints.add("{\"name\": %s, \"values\": [%s]}".formatted(name, choices(setting)));
      }
    }
    properties.add(HEALTH);
    Path file = Path.of(args[0]);
    Files.createDirectories(file.resolveSibling(""));
    Files.writeString(
        file,
        "{\"properties\": [\n%s\n], \"hints\": [\n%s\n]}\n"
            .formatted(String.join(",\n", properties), String.join(",\n", hints)));
  }

  /** Durations are text, or an IDE would refuse 5min and off, and accept a bare number. */
  private static String type(Setting setting) {
    return switch (setting.type()) {
      case COUNT -> "java.lang.Integer";
      case FLAG -> "java.lang.Boolean";
      case PROPERTIES -> "java.util.Map<java.lang.String,java.lang.String>";
      default -> "java.lang.String";
    };
  }

  private static String initial(Setting setting) {
    String text = setting.defaultValue();
    boolean bare = setting.type() == Setting.Type.COUNT || setting.type() == Setting.Type.FLAG;
    return text.isEmpty() ? "" : ", \"defaultValue\": " + (bare ? text : quoted(text));
  }

  private static String choices(Setting setting) throws NoSuchMethodException {
    Object[] choices =
        setting == Setting.ISOLATION
            ? new String[] {"read-uncommitted", "read-committed", "repeatable-read", "serializable"}
            : Settings.class.getMethod(setting.key()).getReturnType().getEnumConstants();
    return Arrays.stream(choices)
        .map(choice -> "{\"value\": " + quoted(choice.toString().toLowerCase(Locale.ROOT)) + "}")
        .collect(Collectors.joining(", "));
  }

  private static String quoted(String text) {
    return '"' + text.replace("\\", "\\\\").replace("\"", "\\\"") + '"';
  }
}
