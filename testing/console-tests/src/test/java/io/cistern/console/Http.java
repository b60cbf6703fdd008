package io.cistern.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Ports;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;

/** GET requests to loopback. */
final class Http {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private Http() {}

  static URI at(int port, String path) {
    return URI.create("http://" + Ports.LOOPBACK + ":" + port + path);
  }

  static CompletableFuture<HttpResponse<String>> send(URI uri) {
    HttpRequest request = HttpRequest.newBuilder(uri).timeout(Duration.ofMinutes(20)).build();
    return CLIENT.sendAsync(request, BodyHandlers.ofString());
  }

  static String get(URI uri) {
    HttpResponse<String> response = send(uri).join();
    assertThat(response.statusCode()).as("%s gave %s", uri, response.body()).isEqualTo(200);
    return response.body();
  }
}
