package io.cistern.console;

import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.Figure;
import io.cistern.console.Prometheus.Sample;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.openqa.selenium.json.Json;

/** What must hold for every source of metrics, while its pool is as busy as a {@link BusyPool}. */
final class Scrape {
  private Scrape() {}

  /** The whole scrape parses. The servers' own names break promtool's style; Cistern's must not. */
  static void assertPromtoolAccepts(URI metrics, String prefix)
      throws IOException, InterruptedException {
    String scrape = Http.get(metrics);
    assertThat(scrape).contains("\n" + prefix + "physical_in_use{");

    Promtool check = Promtool.run(scrape, "check", "metrics");

    assertThat(check.exitCode()).as(check.output()).isIn(0, Promtool.LINT);
    assertThat(check.output().lines()).noneMatch(line -> line.startsWith(prefix));
  }

  /** Prometheus records every figure, has data for every panel, and sees that the pool is full. */
  static void assertFeedsRulesAndDashboard(URI metrics, Path folder) throws IOException {
    try (Prometheus prometheus = new Prometheus(metrics, folder)) {
      prometheus.awaitReady();
      Patience.await()
          .untilAsserted(
              () ->
                  assertThat(figures(prometheus))
                      .containsOnlyKeys(figureLabels())
                      .containsEntry("physical_in_use", (double) BusyPool.IN_USE)
                      .containsEntry("waiting", (double) BusyPool.WAITING));
      List<String> queries = dashboardQueries();
      assertThat(queries).isNotEmpty();
      for (String query : queries) {
        Patience.await().alias(query).until(() -> !prometheus.query(query).isEmpty());
      }
      String full = "ALERTS{alertname='CisternNearlyFull', pool='" + BusyPool.NAME + "'}";
      Patience.await().alias(full).until(() -> !prometheus.query(full).isEmpty());
    }
  }

  private static Map<String, Double> figures(Prometheus prometheus) {
    return prometheus.query("cistern:figure{pool='" + BusyPool.NAME + "'}").stream()
        .collect(toMap(sample -> (String) sample.labels().get("figure"), Sample::value));
  }

  static List<String> figureLabels() {
    return Arrays.stream(Figure.values()).map(f -> f.name().toLowerCase(Locale.ROOT)).toList();
  }

  /** Each panel's queries, with Grafana's variables filled in. */
  private static List<String> dashboardQueries() throws IOException {
    String json = Files.readString(Promtool.MONITORING.resolve("grafana-dashboard.json"));
    Map<?, ?> dashboard = new Json().toType(json, Json.MAP_TYPE);
    return ((List<?>) dashboard.get("panels"))
        .stream()
            .flatMap(panel -> ((List<?>) ((Map<?, ?>) panel).get("targets")).stream())
            .map(target -> (String) ((Map<?, ?>) target).get("expr"))
            .map(query -> query.replace("$pool", BusyPool.NAME).replace("$instance", ".*"))
            .map(query -> query.replace("$__rate_interval", "5m"))
            .toList();
  }
}
