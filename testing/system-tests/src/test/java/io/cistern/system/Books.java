package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.BOTH;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.SAVINGS;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.cistern.testkit.Postgres;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import org.awaitility.core.ConditionFactory;

/** Audits the bank's databases as the superuser, past the server and its pools. */
final class Books {
  private static final int OPENING_BALANCE = 1000;

  private final Function<String, Postgres> clusters;
  private BigDecimal expectedTotal;

  /** The function gives the server that has a database just now. */
  Books(Function<String, Postgres> clusters) {
    this.clusters = clusters;
    expectedTotal = total();
  }

  private List<String> strings(String database, String query) {
    return clusters.apply(database).strings(database, query);
  }

  /** Returns the last part of a prepared transaction's id, which begins with the server's name. */
  static String qualifierOf(String id) {
    return new String(Base64.getDecoder().decode(id.substring(id.lastIndexOf('_') + 1)), UTF_8);
  }

  /** Waits as long as a cold, loaded machine may need. */
  static ConditionFactory eventually(String what) {
    return await(what).atMost(Duration.ofMinutes(3)).pollDelay(Duration.ZERO).pollInSameThread();
  }

  /** Opens the accounts C-name and S-name, and returns a transfer between them with that id. */
  Order open(String name, String owner) {
    String insert = "insert into account values ('%s-%s', '%s', 'Test', %d)";
    clusters.apply(CHECKING).execute(CHECKING, insert.formatted("C", name, owner, OPENING_BALANCE));
    clusters.apply(SAVINGS).execute(SAVINGS, insert.formatted("S", name, owner, OPENING_BALANCE));
    expectedTotal = expectedTotal.add(BigDecimal.valueOf(2 * OPENING_BALANCE));
    return new Order(name, "C-" + name, "S-" + name, "10");
  }

  /** Returns the ids of the transfers that a database has committed. */
  Set<String> transfers(String database) {
    return new HashSet<>(strings(database, "select transfer from entry"));
  }

  /** Counts the databases that have committed the transfer. */
  long databasesWith(Order order) {
    return BOTH.stream().filter(database -> transfers(database).contains(order.id())).count();
  }

  /** Returns the ids of the prepared transactions in both databases. */
  Set<String> prepared() {
    Set<String> ids = new TreeSet<>();
    BOTH.forEach(database -> ids.addAll(strings(database, "select gid from pg_prepared_xacts")));
    return ids;
  }

  /** Waits until nothing is prepared, and then checks the books. */
  void awaitBalanced() {
    eventually("the end of every prepared branch")
        .untilAsserted(() -> assertThat(prepared()).isEmpty());
    assertBalanced();
  }

  /** Nothing is prepared or half done, each balance follows from its entries, no money is lost. */
  void assertBalanced() {
    assertThat(prepared()).as("prepared transactions").isEmpty();
    Set<String> debits = new HashSet<>();
    Set<String> credits = new HashSet<>();
    for (String database : BOTH) {
      debits.addAll(entries(database, "debit"));
      credits.addAll(entries(database, "not debit"));
      assertThat(strings(database, wrongBalances())).as("wrong balances").isEmpty();
    }
    assertThat(debits.stream().filter(entry -> !credits.contains(entry)))
        .as("lone debits")
        .isEmpty();
    assertThat(credits.stream().filter(entry -> !debits.contains(entry)))
        .as("lone credits")
        .isEmpty();
    assertThat(total()).as("all the money").isEqualByComparingTo(expectedTotal);
  }

  private List<String> entries(String database, String condition) {
    return strings(database, "select transfer || ' ' || abs(amount) from entry where " + condition);
  }

  private static String wrongBalances() {
    return """
        select id from account a
        where balance < 0 or name = 'Test'
          and balance <> %d + (select coalesce(sum(amount), 0) from entry where account = a.id)
        """
        .formatted(OPENING_BALANCE);
  }

  private BigDecimal total() {
    return BOTH.stream()
        .map(
            database ->
                new BigDecimal(strings(database, "select sum(balance) from account").get(0)))
        .reduce(BigDecimal.ZERO, BigDecimal::add);
  }
}
