package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Holds the files that list every figure against {@link Figure}. */
class ListsOfFiguresTest {
  @Test
  void theManualsTableHasEveryFigureWithItsKindAndMeaning() throws IOException {
    assertThat(find("../docs/monitoring.md", "\\| `\\w+` \\| (counter|gauge) \\| .* \\|"))
        .containsExactlyElementsOf(
            Arrays.stream(Figure.values())
                .map(
                    figure ->
                        "| `%s` | %s | %s |"
                            .formatted(
                                figure.attributeName(),
                                figure.isCounter() ? "counter" : "gauge",
                                figure.description()))
                .toList());
  }

  @Test
  void payarasMetricsFileHasEveryFigure() throws IOException {
    assertThat(find("../monitoring/metrics.xml", "<name>cistern.*</mbean>"))
        .containsExactlyElementsOf(
            Arrays.stream(Figure.values())
                .map(
                    figure ->
                        "<name>cistern.%s</name><mbean>io.cistern:name=%%s,*/%s</mbean>"
                            .formatted(
                                figure.name().toLowerCase(Locale.ROOT), figure.attributeName()))
                .toList());
  }

  private static List<String> find(String file, String pattern) throws IOException {
    String text = Files.readString(Path.of(file));
    return Pattern.compile(pattern).matcher(text).results().map(MatchResult::group).toList();
  }
}
