package io.cistern.arquillian.stage;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.arquillian.app.CallerServlet;
import io.cistern.arquillian.app.Pool;
import java.io.IOException;
import java.net.URLEncoder;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.Base64;

/** Calls the servlets of one WAR. */
public record Client(String war, String login) {
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  public static Client of(String war) {
    return new Client(war, "");
  }

  public Client as(String otherLogin) {
    return new Client(war, otherLogin);
  }

  /** The path of one of {@code PoolServlet}'s actions. */
  public static String action(String action, Pool pool, String text) {
    return "/pool/%s?pool=%s&text=%s"
        .formatted(action, pool.poolName(), URLEncoder.encode(text, UTF_8));
  }

  public String query(Pool pool, String sql) throws IOException, InterruptedException {
    return answer(action("query", pool, sql));
  }

  public long figure(Pool pool, String name) throws IOException, InterruptedException {
    return Long.parseLong(answer(action("figure", pool, name)));
  }

  /** The body of a request that must succeed. */
  public String answer(String path) throws IOException, InterruptedException {
    return body(path, 200);
  }

  /** The stack trace of a request that must fail. */
  public String failure(String path) throws IOException, InterruptedException {
    return body(path, 500);
  }

  public HttpResponse<String> get(String path) throws IOException, InterruptedException {
    HttpRequest.Builder request =
        HttpRequest.newBuilder(Stage.server().uri("/" + war + path)).timeout(Duration.ofMinutes(3));
    if (!login.isEmpty()) {
      byte[] credentials = (login + ":" + CallerServlet.LOGIN_PASSWORD).getBytes(UTF_8);
      request.header("Authorization", "Basic " + Base64.getEncoder().encodeToString(credentials));
    }
    return HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
  }

  private String body(String path, int status) throws IOException, InterruptedException {
    HttpResponse<String> response = get(path);
    assertThat(response.statusCode()).as("%s: %s", path, response.body()).isEqualTo(status);
    return response.body();
  }
}
