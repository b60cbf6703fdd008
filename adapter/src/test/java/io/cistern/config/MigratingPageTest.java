package io.cistern.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Holds the tables of docs/migrating.md against the hints in the errors. */
class MigratingPageTest {
  private static final Pattern NAME = Pattern.compile("`<?([A-Za-z-]+)>?`");
  private static final Pattern HINT = Pattern.compile("(?:use|database in|statement in) (\\w+)");

  @Test
  void aHintNamesASettingThatTheRowNames() throws IOException {
    String page = Files.readString(Path.of("../docs/migrating.md"));
    List<String> checked = new ArrayList<>();
    for (String row : page.substring(0, page.indexOf("### Defaults")).lines().toList()) {
      Matcher name = NAME.matcher(row.startsWith("|") ? row : "");
      while (name.find()) {
        Matcher hint = HINT.matcher(UnknownName.advice(name.group(1)));
        if (Setting.named(name.group(1)) == null && hint.find()) {
          assertThat(row).as(name.group(1)).contains("`" + hint.group(1));
          checked.add(name.group(1));
        }
      }
    }
    assertThat(checked).contains("dataSourceClassName", "validation-table-name", "jdbcUrl");
  }
}
