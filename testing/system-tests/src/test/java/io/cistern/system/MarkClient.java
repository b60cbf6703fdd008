package io.cistern.system;

import io.cistern.system.BankClient.Reply;
import java.util.concurrent.CompletableFuture;

/** Calls {@link MarkServlet}. */
record MarkClient(BankClient http) {
  /** The pools are joined by commas, in the order of their commits. */
  CompletableFuture<Reply> begin(String id, String pools) {
    return http.begin("mark?id=" + id + "&pools=" + pools, "{}");
  }

  Reply make(String id, String pools) {
    return begin(id, pools).join();
  }

  String move(String pool, String url) {
    return http.get("move?pool=" + pool + "&url=" + url).body();
  }

  /** Returns the number of recovery's problems, a colon, and the advice. */
  String advice(String pool) {
    return http.get("advice?pool=" + pool).body();
  }
}
