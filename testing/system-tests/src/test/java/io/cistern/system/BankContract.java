package io.cistern.system;

import static io.cistern.system.Books.eventually;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static java.util.stream.Collectors.toMap;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import io.cistern.testkit.Relay;
import io.cistern.testkit.server.Server;
import jakarta.json.JsonObject;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the sample bank does, the same on every server. */
abstract class BankContract {
  private static final String TRANSFERS = "api/transfers";

  private Books books;
  private BankClient visitor;
  private BankClient alice;
  private BankClient operator;

  abstract Rig rig();

  abstract Server server();

  /** The relay between the server and the databases. */
  abstract Relay relay();

  @BeforeEach
  void connect() {
    books = rig().books;
    visitor = Rig.client(server());
    alice = visitor.as("alice");
    operator = visitor.as("operator");
  }

  @Test
  void aThousandConcurrentTransfersLeaveTheTotalUnchangedAndNothingPrepared() throws Exception {
    try (Traffic traffic = new Traffic(visitor, books, "many")) {
      traffic.start(1, 25, 40);
      traffic.awaitEnd();

      Map<Integer, Long> statuses = traffic.statuses();
      traffic.assertNoRequestFailed();
      assertThat(statuses.get(200)).isBetween(600L, 800L);
      assertThat(statuses.values().stream().mapToLong(Long::longValue).sum()).isEqualTo(1000);
      traffic.assertRepliesWereTrue();
    }
    books.assertBalanced();
    for (String pool : List.of("checking", "savings")) {
      eventually("every connection's return")
          .until(() -> visitor.figure(pool, "PhysicalInUse") == 0);
    }
  }

  @Test
  void aTransferIsMadeOnceHoweverOftenItIsSent() {
    Order order = books.open("once", "alice");

    assertThat(alice.make(order).json().getString("id")).isEqualTo("once");
    assertRefused(alice.make(order), 409, "already made");

    assertThat(balances(alice))
        .containsEntry("C-once", "990.00")
        .containsEntry("S-once", "1010.00");
    books.assertBalanced();
  }

  @Test
  void anOverdraftOrADeliberateFailureRollsBackBothDatabases() {
    Order order = books.open("undone", "alice");
    Order fromChecking = new Order(order.id(), order.from(), order.to(), "1000.01");
    Order fromSavings = new Order(order.id(), order.to(), order.from(), "1000.01");

    assertRefused(alice.make(fromChecking), 409, "Overdraft: C-undone holds 1000.00");
    assertRefused(alice.make(fromSavings), 409, "Overdraft: S-undone holds 1000.00");
    assertRefused(alice.make(order.failing("after-first-write")), 409, "after the first write");
    assertRefused(alice.make(order.failing("after-both-writes")), 409, "after both writes");

    assertThat(books.databasesWith(order)).isZero();
    books.assertBalanced();
  }

  @Test
  void badInputIsRefusedWithItsReason() {
    Map.of(
            "0", "above 0",
            "-5", "above 0",
            "1e999999", "at most 1000000",
            "0.001", "two decimal places",
            "1e-999999", "two decimal places",
            "\"12,50\"", "a number such as",
            "null", "a number such as",
            "NaN", "one JSON object")
        .forEach(
            (amount, reason) ->
                assertRefused(alice.make(new Order("bad", "C-1", "S-1", amount)), 400, reason));
    assertRefused(alice.make(new Order("bad", "C-1", "S-404", "1")), 404, "Unknown account S-404");
    assertRefused(alice.make(new Order("bad", "C-1", "C-1", "1")), 400, "two different accounts");
    assertRefused(alice.make(new Order("bad", "C-1'--", "S-1", "1")), 400, "\"from\" must be");
    assertRefused(alice.make(new Order("bad", "C-1", "S-1", "1", "soon")), 400, "\"fail\" must be");
    assertRefused(alice.post(TRANSFERS, "{\"amuont\": 1}"), 400, "Unknown field \"amuont\"");
    for (String body : List.of("", "[]", "{} {}", "{\"from\":", "{\"id\":" + "[".repeat(1010))) {
      assertRefused(alice.post(TRANSFERS, body), 400, "one JSON object");
    }
    assertRefused(alice.post(TRANSFERS, " ".repeat(2000)), 413, "1024 bytes");

    assertThat(books.transfers(CHECKING)).doesNotContain("bad");
  }

  @Test
  void eachCustomerReachesOnlyTheirOwnAccountsThroughJdbcAndJpa() {
    assertThat(balances(operator)).containsKeys("C-1", "S-1", "C-2", "S-2");
    assertThat(balances(alice)).containsKeys("C-1", "S-1").doesNotContainKeys("C-2", "S-2");
    assertThat(balances(visitor.as("bob")))
        .containsKeys("C-2", "S-2")
        .doesNotContainKeys("C-1", "S-1");

    assertRefused(alice.make(new Order("theft", "C-2", "S-1", "1")), 404, "Unknown account C-2");
    assertRefused(alice.make(new Order("theft", "S-2", "C-1", "1")), 404, "Unknown account S-2");
    assertRefused(visitor.get("api/accounts"), 401, "Log in");
    assertRefused(visitor.as("alice", "wrong").get("api/accounts"), 401, "Log in");
    assertRefused(visitor.make(new Order("theft", "C-1", "S-1", "1")), 401, "Log in");
  }

  @Test
  void aPostThatAnotherSiteCouldSendIsRefused() {
    Order order = books.open("forged", "alice");

    assertRefused(alice.with("Origin", "http://other.invalid").make(order), 403, "another site");
    for (String formType : List.of("text/plain", "application/x-www-form-urlencoded")) {
      assertRefused(alice.with("Content-Type", formType).make(order), 415, "application/json");
      assertRefused(operator.with("Content-Type", formType).post("api/demo/kill", ""), 415, "json");
    }

    assertThat(books.databasesWith(order)).isZero();
  }

  @Test
  void onlyTheOperatorRunsExperimentsAndThePoolsHealAfterThem() {
    assertRefused(visitor.post("api/demo/kill", "{}"), 401, "Log in");
    assertRefused(alice.post("api/demo/kill", "{}"), 403, "Only the operator");
    assertThat(operator.post("api/demo/latency", "{}").body()).contains("ms unpooled");
    long broken = visitor.figure("checking", "ClosedBroken");

    assertThat(operator.post("api/demo/kill", "{}").body()).containsPattern("terminated: [1-9]");

    awaitService();
    eventually("a broken connection")
        .until(() -> visitor.figure("checking", "ClosedBroken") > broken);
  }

  @Test
  void readinessFollowsTheDatabase() {
    boolean payara = server().kind().isPayara();
    int port = payara ? server().httpPort() : server().adminPort();
    BankClient health = new BankClient(URI.create("http://127.0.0.1:" + port + "/health/"));
    eventually("readiness").until(() -> health.get("ready").status() == 200);
    assertThat(health.get("ready").body()).contains("pools");
    awaitService();

    relay().refuse();
    relay().cut();
    try {
      eventually("readiness to fail")
          .until(
              () ->
                  alice.get("api/accounts").status() == 503 && health.get("ready").status() == 503);
    } finally {
      relay().heal();
    }

    eventually("readiness").until(() -> health.get("ready").status() == 200);
    awaitService();
  }

  /** Ends once every dead connection has been found, so that no later test meets one. */
  private void awaitService() {
    for (String caller : List.of("operator", "alice", "bob")) {
      eventually("the bank").until(() -> visitor.as(caller).get("api/accounts").status() == 200);
    }
  }

  private static Map<String, String> balances(BankClient caller) {
    Reply reply = caller.get("api/accounts");
    assertThat(reply.status()).as(reply.body()).isEqualTo(200);
    return reply.json().getJsonArray("accounts").getValuesAs(JsonObject.class).stream()
        .collect(toMap(row -> row.getString("id"), row -> row.get("balance").toString()));
  }

  private static void assertRefused(Reply reply, int status, String reason) {
    assertThat(reply.status()).as(reply.body()).isEqualTo(status);
    assertThat(reply.json().getString("error")).contains(reason);
  }
}
