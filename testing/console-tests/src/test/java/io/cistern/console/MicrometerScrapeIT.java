package io.cistern.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import io.cistern.CisternDataSource;
import io.cistern.micrometer.CisternMetrics;
import io.cistern.testkit.Postgres;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("full")
class MicrometerScrapeIT {
  @Test
  void aPlainJavaPoolFeedsTheSameRulesAndDashboard(@TempDir Path folder) throws Exception {
    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    HttpServer http = serve(registry);
    ExecutorService borrowers = Executors.newCachedThreadPool();
    try (CisternDataSource dataSource = open()) {
      CisternMetrics metrics = new CisternMetrics(dataSource.control());
      metrics.bindTo(registry);
      for (int i = 0; i < BusyPool.IN_USE + BusyPool.WAITING; i++) {
        var unused = borrowers.submit(() -> holdUntilInterrupted(dataSource));
      }
      URI uri = Http.at(http.getAddress().getPort(), "/metrics");
      try {
        Scrape.assertPromtoolAccepts(uri, "cistern_");
        Scrape.assertFeedsRulesAndDashboard(uri, folder);
        assertThat(Http.get(uri))
            .contains(
                "db_client_connection_pending_requests{db_client_connection_pool_name=\"bank\"} 2",
                "# TYPE db_client_connection_wait_time_distribution_seconds histogram",
                "db_client_connection_wait_time_seconds_count{",
                "db_client_connection_wait_time_seconds_sum{",
                "db_client_connection_use_time_distribution_seconds_bucket{",
                "db_client_connection_query_time_distribution_seconds_bucket{",
                "cistern_failed_queries_total{");
      } finally {
        borrowers.shutdownNow();
      }
    } finally {
      http.stop(0);
    }
  }

  private static CisternDataSource open() {
    Postgres postgres = Postgres.shared();
    return CisternDataSource.builder()
        .url(postgres.url(postgres.createDatabase()))
        .user(postgres.user())
        .password(postgres.password())
        .poolName(BusyPool.NAME)
        .maxPoolSize(BusyPool.IN_USE)
        .connectionTimeout(Duration.ofMinutes(20))
        .loginTimeout(Patience.LIMIT)
        .build();
  }

  private static Void holdUntilInterrupted(CisternDataSource dataSource) throws Exception {
    try (var held = dataSource.getConnection()) {
      new CountDownLatch(1).await();
      return null;
    }
  }

  private static HttpServer serve(PrometheusMeterRegistry registry) throws IOException {
    HttpServer http =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    http.createContext(
        "/metrics",
        exchange -> {
          byte[] scrape = registry.scrape().getBytes(UTF_8);
          exchange.getResponseHeaders().add("Content-Type", "text/plain; version=0.0.4");
          exchange.sendResponseHeaders(200, scrape.length);
          try (OutputStream body = exchange.getResponseBody()) {
            body.write(scrape);
          }
        });
    http.start();
    return http;
  }
}
