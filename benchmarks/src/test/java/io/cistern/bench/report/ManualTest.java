package io.cistern.bench.report;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.testkit.server.ProjectFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import javax.xml.parsers.DocumentBuilderFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ManualTest {
  private static final List<Heading> ROWS =
      List.of(
          new Heading("rate", "Fast & <furious>", "ops/s", Target.atLeast(1.2)),
          new Heading("wait", "Waiting", "ms", Target.atMost(0.5)),
          new Heading("later", "Never run", "ms", Target.above(1)));

  @TempDir Path root;
  private Path page;

  @BeforeEach
  void writeAPage() throws IOException {
    page = Files.createDirectories(root.resolve("docs")).resolve("benchmarks.md");
    Files.createDirectories(root.resolve("benchmarks"));
    Files.writeString(page, "Before\n" + Manual.BEGIN + "\nstale\n" + Manual.END + "\nAfter\n");
  }

  @Test
  void publishingARowKeepsTheOtherRowsAndTheTextAroundThem() throws Exception {
    publish("rate", 9, "one machine");
    publish("wait", 0.75, "one machine");
    publish("rate", 2, "another");

    assertThat(Files.readString(page))
        .startsWith("Before\n" + Manual.BEGIN)
        .endsWith(Manual.END + "\nAfter\n")
        .contains("| peer | **2.00** | 1.80 to 2.20 |  | at least 1.20 | met |")
        .contains("| peer | **0.750** | 0.675 to 0.825 | 2 against 5 | at most 0.500 | missed |")
        .contains("| above 1.00 | not measured |")
        .contains("Measured on another: `rate`.", "Measured on one machine: `wait`.")
        .doesNotContain("stale", "9.00");
    String chart =
        DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(root.resolve("docs/images/benchmarks.svg").toFile())
            .getDocumentElement()
            .getTextContent();
    assertThat(chart).contains("Fast & <furious>", "2.00 met", "0.750 missed");
  }

  @Test
  void aPageWithoutTheMarkersIsLeftAlone() throws IOException {
    Files.writeString(page, "Mine");

    assertThatThrownBy(() -> publish("rate", 2, "a machine")).hasMessageContaining(Manual.BEGIN);
    assertThat(page).hasContent("Mine");
  }

  @Test
  void theManualHasTheMarkers() {
    assertThat(ProjectFiles.root().resolve("docs/benchmarks.md"))
        .content()
        .containsSubsequence(Manual.BEGIN, Manual.END);
  }

  private void publish(String id, double ratio, String machine) throws IOException {
    Estimate estimate = new Estimate(ratio, ratio * 0.9, ratio * 1.1);
    String roundTrips = id.equals("wait") ? "2 against 5" : "";
    new Manual(root, ROWS)
        .publish(new Outcome(id, estimate, "peer", "figures", machine, roundTrips));
  }
}
