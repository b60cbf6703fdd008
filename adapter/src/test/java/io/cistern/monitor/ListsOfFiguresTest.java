package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Holds the files that list every figure against {@link Figure}. */
class ListsOfFiguresTest {
  @Test
  void theManualsTableHasEveryFigureWithItsKind() throws IOException {
    List<String> listed = new ArrayList<>();
    for (String row : find("../docs/monitoring.md", "`[\\w`, ]+` \\| (counter|gauge)(?= \\|)")) {
      String[] cells = row.replace("`", "").split(" \\| ", -1);
      Arrays.stream(cells[0].split(", ", -1)).forEach(name -> listed.add(name + " " + cells[1]));
    }
    assertThat(listed)
        .containsExactlyInAnyOrderElementsOf(
            Arrays.stream(Figure.values())
                .map(
                    figure -> figure.attributeName() + (figure.isCounter() ? " counter" : " gauge"))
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
