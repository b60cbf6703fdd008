package io.cistern.console;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("full")
class AlertRulesIT {
  @Test
  void eachAlertFiresWhenItShouldAndNotBefore() throws Exception {
    Promtool result = Promtool.run("", "test", "rules", "cistern.rules.test.yml");

    assertThat(result.exitCode()).as(result.output()).isZero();
    assertThat(find("alertname: (\\w+)", "cistern.rules.test.yml"))
        .hasSameElementsAs(find("alert: (\\w+)", "cistern.rules.yml"));
  }

  @Test
  void theAlertsUseOnlyFiguresThatExist() throws Exception {
    assertThat(find("figure=\"(\\w+)\"", "cistern.rules.yml"))
        .isNotEmpty()
        .isSubsetOf(Scrape.figureLabels());
  }

  private static List<String> find(String pattern, String file) throws IOException {
    String text = Files.readString(Promtool.MONITORING.resolve(file));
    return Pattern.compile(pattern).matcher(text).results().map(found -> found.group(1)).toList();
  }
}
