package io.cistern.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SettingsManualTest {
  @Test
  void theTableIsTheDeclaration() throws IOException {
    List<String> rows =
        page("settings")
            .lines()
            .dropWhile(line -> !line.equals("| Setting | Default | Meaning |"))
            .skip(2)
            .takeWhile(line -> line.startsWith("|"))
            .map(line -> line.replace("`", "").replaceAll(" +", " "))
            .toList();

    assertThat(rows)
        .containsExactlyElementsOf(
            Arrays.stream(Setting.values())
                .map(
                    s ->
                        "| %s | %s | %s |"
                            .formatted(s.key(), s.defaultValue(), s.meaning())
                            .replaceAll(" +", " "))
                .toList());
  }

  @Test
  void theSampleFilesAreAccepted(@TempDir Path folder) throws IOException {
    for (String name : List.of("settings", "migrating")) {
      TypedSettings typed = new TypedSettings();
      typed.putFile(Files.writeString(folder.resolve(name), block(name, "properties")));
      assertThat(Settings.parse(typed, false).user()).isEqualTo("app");
    }
    assertThat(IdentityFile.parse(block("settings", "text"), folder).lines()).hasSize(5);
  }

  private static String block(String page, String language) throws IOException {
    return Pattern.compile("(?s)```" + language + "\\R(.*?)```")
        .matcher(page(page))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  private static String page(String name) throws IOException {
    return Files.readString(Path.of("..", "docs", name + ".md"));
  }
}
