package io.cistern.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.json.Json;
import jakarta.json.JsonObject;
import jakarta.json.JsonReaderFactory;
import java.io.StringReader;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse.BodyHandlers;
import java.time.Duration;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Calls the bank's JSON API with a set of headers. */
record BankClient(URI bank, Map<String, String> headers) {
  private static final JsonReaderFactory READERS = Json.createReaderFactory(Map.of());
  private static final HttpClient HTTP =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  /** A status of {@link #NONE} means that no answer came, so the outcome is unknown. */
  record Reply(int status, String body) {
    static final int NONE = 0;

    JsonObject json() {
      return READERS.createReader(new StringReader(body)).readObject();
    }
  }

  BankClient(URI bank) {
    this(bank, Map.of("Content-Type", "application/json"));
  }

  BankClient as(String name) {
    return as(name, "sample");
  }

  BankClient as(String name, String password) {
    byte[] login = (name + ":" + password).getBytes(UTF_8);
    return with("Authorization", "Basic " + Base64.getEncoder().encodeToString(login));
  }

  BankClient with(String header, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(header, value);
    return new BankClient(bank, more);
  }

  Reply get(String route) {
    return send(request(route)).join();
  }

  Reply post(String route, String body) {
    return begin(route, body).join();
  }

  Reply make(Order order) {
    return begin(order).join();
  }

  CompletableFuture<Reply> begin(Order order) {
    return begin("api/transfers", order.json());
  }

  /** Reads a figure of the pool "checking" or "savings" as the live page does. */
  long figure(String pool, String name) {
    return get("api/pools").json().getJsonObject(pool).getInt(name, -1);
  }

  CompletableFuture<Reply> begin(String route, String body) {
    return send(request(route).POST(BodyPublishers.ofString(body)));
  }

  /**
   * No connection is reused, since nothing repeats a POST. JDK 17's client can lose an answer on a
   * reused one (JDK-8338569), and a server may close it just then. The POM allows the header.
   */
  private HttpRequest.Builder request(String route) {
    HttpRequest.Builder request = HttpRequest.newBuilder(bank.resolve(route));
    headers.forEach(request::header);
    return request.header("Connection", "close").timeout(Duration.ofMinutes(5));
  }

  private static CompletableFuture<Reply> send(HttpRequest.Builder request) {
    return HTTP.sendAsync(request.build(), BodyHandlers.ofString())
        .thenApply(response -> new Reply(response.statusCode(), response.body()))
        .exceptionally(failure -> new Reply(Reply.NONE, failure.toString()));
  }
}
