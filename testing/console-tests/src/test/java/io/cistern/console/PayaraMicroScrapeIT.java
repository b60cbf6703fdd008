package io.cistern.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("full")
class PayaraMicroScrapeIT {
  @Test
  void metricsXmlFeedsPrometheusAndOutlivesThePool(@TempDir Path folder) throws Exception {
    try (Server server = ServerKind.PAYARA_MICRO_6.options().start()) {
      // In the order of the manual: Payara deploys no RAR while the file is there.
      server.installAdapter();
      String file = "metrics.xml";
      Files.copy(Promtool.MONITORING.resolve(file), server.configDirectory().resolve(file));
      server.stop();
      server.start();
      URI metrics = server.uri("/metrics");

      try (BusyPool busy = new BusyPool(server)) {
        Scrape.assertPromtoolAccepts(metrics, "cistern_");
        assertThat(Http.get(metrics)).contains("pool=\"" + BusyPool.REPLICA + "\"}");
        Scrape.assertFeedsRulesAndDashboard(metrics, folder);
      }
      server.admin("undeploy --cascade=true cistern");

      assertThat(Http.get(metrics)).contains("\nthread_count{").doesNotContain("\ncistern_");
    }
  }
}
