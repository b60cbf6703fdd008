package io.cistern.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.testkit.Ports;
import java.io.IOException;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import org.openqa.selenium.json.Json;

/** A real Prometheus on loopback, with the shipped rules, that scrapes one target. */
final class Prometheus implements AutoCloseable {
  record Sample(Map<?, ?> labels, double value) {}

  private final int port = Ports.free();
  private final Process process;
  private final Thread exitHook;

  Prometheus(URI target, Path folder) throws IOException {
    Path config = folder.resolve("prometheus.yml");
    // A slow machine may need longer for a scrape than a short interval allows, and then the test
    // only waits for a later one.
    Files.writeString(
        config,
        """
        global:
          scrape_interval: 3s
          evaluation_interval: 1s
        rule_files: ['%s']
        scrape_configs:
          - job_name: cistern
            static_configs:
              - targets: ['%s']
        """
            .formatted(Promtool.MONITORING.resolve("cistern.rules.yml"), target.getAuthority()));
    process =
        new ProcessBuilder(
                "prometheus",
                "--config.file=" + config,
                "--storage.tsdb.path=" + folder.resolve("data"),
                "--web.listen-address=" + Ports.LOOPBACK + ":" + port)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("prometheus.log").toFile())
            .start();
    exitHook = new Thread(process::destroyForcibly);
    Runtime.getRuntime().addShutdownHook(exitHook);
  }

  void awaitReady() {
    Patience.await()
        .ignoreException(CompletionException.class)
        .until(() -> Http.send(Http.at(port, "/-/ready")).join().statusCode() == 200);
  }

  List<Sample> query(String expression) {
    Map<?, ?> data = api("query?query=" + URLEncoder.encode(expression, UTF_8));
    return ((List<?>) data.get("result"))
        .stream()
            .map(result -> (Map<?, ?>) result)
            .map(
                result ->
                    new Sample(
                        (Map<?, ?>) result.get("metric"),
                        Double.parseDouble((String) ((List<?>) result.get("value")).get(1))))
            .toList();
  }

  private Map<?, ?> api(String path) {
    Map<?, ?> answer = new Json().toType(Http.get(Http.at(port, "/api/v1/" + path)), Json.MAP_TYPE);
    return (Map<?, ?>) answer.get("data");
  }

  @Override
  public void close() {
    process.destroyForcibly().onExit().join();
    Runtime.getRuntime().removeShutdownHook(exitHook);
  }
}
