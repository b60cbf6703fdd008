package io.cistern.bench;

import io.cistern.bench.report.Reading;
import io.cistern.testkit.server.Server;
import io.cistern.testkit.server.ServerKind;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Eight requests at once to one of the load servlet's paths. */
record ServerWorkload(ServerKind kind, String path) implements Workload {
  private static final int WARM_UPS = 6;
  private static final int WINDOW_MILLIS = 700;

  /** Time for all the requests to arrive. */
  private static final int LEAD_IN_MILLIS = 120;

  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  @Override
  public Map<String, List<Reading>> measure(Rig rig, List<String> entrants, int rounds)
      throws Exception {
    BenchServer bench = rig.server(kind);
    Turn turn = pool -> Reading.of(perSecond(bench.server, pool, rig.window(WINDOW_MILLIS)));
    for (int i = 0; i < rig.warmUps(WARM_UPS); i++) {
      Workload.inTurns(entrants, 1, turn);
      post(bench.server, "settle").join();
    }
    Map<String, List<Reading>> readings = Workload.inTurns(entrants, rounds, turn);
    bench.checkBalance();
    return readings;
  }

  private double perSecond(Server server, String pool, Duration window) {
    long from = System.currentTimeMillis() + LEAD_IN_MILLIS;
    String query =
        "%s?pool=%s&from=%s&until=%s".formatted(path, pool, from, from + window.toMillis());
    List<CompletableFuture<Long>> requests =
        IntStream.rangeClosed(1, BenchServer.THREADS)
            .mapToObj(account -> post(server, query + "&account=" + account))
            .toList();
    return requests.stream().mapToLong(CompletableFuture::join).sum() * 1e3 / window.toMillis();
  }

  private static CompletableFuture<Long> post(Server server, String query) {
    HttpRequest request =
        HttpRequest.newBuilder(server.uri("/bench/" + query))
            .timeout(Duration.ofMinutes(2))
            .POST(HttpRequest.BodyPublishers.noBody())
            .build();
    return HTTP.sendAsync(request, HttpResponse.BodyHandlers.ofString())
        .thenApply(
            response -> {
              if (response.statusCode() != 200) {
                String log = server.log();
                throw new IllegalStateException(
                    "%s got status %d. The server's log ends:%n%s"
                        .formatted(
                            query,
                            response.statusCode(),
                            log.substring(Math.max(0, log.length() - 8000))));
              }
              return Long.valueOf(response.body());
            });
  }
}
