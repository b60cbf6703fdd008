package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.BOTH;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;

/** Seeded, concurrent transfers between the two databases. About three in ten are made to fail. */
final class Traffic implements AutoCloseable {
  private static final List<String> CUSTOMERS = List.of("alice", "bob");
  private static final int ACCOUNTS_EACH = 4;

  private final BankClient bank;
  private final Books books;
  private final String name;
  private final Map<String, Reply> replies = new ConcurrentHashMap<>();
  private final AtomicInteger acknowledged = new AtomicInteger();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<Void>> clients = new ArrayList<>();
  private volatile boolean stopped;

  /** Opens accounts of its own, whose ids, like those of its transfers, contain the name. */
  Traffic(BankClient bank, Books books, String name) {
    this.bank = bank;
    this.books = books;
    this.name = name;
    for (String customer : CUSTOMERS) {
      for (int i = 0; i < ACCOUNTS_EACH; i++) {
        books.open(name + "-" + customer + i, customer);
      }
    }
  }

  /** Starts the clients. Each stops after its number of transfers, or at {@link #stop}. */
  void start(long seed, int clientCount, int transfersEach) {
    Random seeds = new Random(seed);
    for (int i = 0; i < clientCount; i++) {
      clients.add(
          threads.submit(client(name + "-" + i, new Random(seeds.nextLong()), transfersEach)));
    }
  }

  /** Waits for that many more acknowledged transfers. */
  void awaitProgress(int transfers) {
    int goal = acknowledged.get() + transfers;
    Books.eventually("acknowledged transfers")
        .untilAsserted(
            () -> assertThat(acknowledged).as("%s", statuses()).hasValueGreaterThanOrEqualTo(goal));
  }

  void stop() throws InterruptedException, ExecutionException {
    stopped = true;
    awaitEnd();
  }

  void awaitEnd() throws InterruptedException, ExecutionException {
    for (Future<Void> client : clients) {
      client.get();
    }
  }

  /** Counts the replies by their status. */
  Map<Integer, Long> statuses() {
    return replies.values().stream()
        .collect(Collectors.groupingBy(Reply::status, TreeMap::new, Collectors.counting()));
  }

  /** JDK 17's client now and then loses an answer on a reused connection (JDK-8338569). */
  void assertNoRequestFailed() {
    Map<Integer, Long> statuses = statuses();
    assertThat(statuses).containsKeys(200, 409);
    assertThat(statuses.keySet()).isSubsetOf(200, 409, Reply.NONE);
    assertThat(statuses.getOrDefault(Reply.NONE, 0L)).isLessThan(3);
  }

  /** Each acknowledged transfer is in both databases, and each refused one in neither. */
  void assertRepliesWereTrue() {
    for (String database : BOTH) {
      Set<String> committed = books.transfers(database);
      replies.forEach(
          (id, reply) -> {
            if (reply.status() == 200 || reply.status() == 409) {
              assertThat(committed.contains(id))
                  .as("whether %s has %s, answered with %s", database, id, reply)
                  .isEqualTo(reply.status() == 200);
            }
          });
    }
  }

  @Override
  public void close() {
    stopped = true;
    threads.shutdownNow();
  }

  private Callable<Void> client(String prefix, Random random, int transfers) {
    return () -> {
      for (int i = 0; i < transfers && !stopped; i++) {
        String customer = CUSTOMERS.get(random.nextInt(CUSTOMERS.size()));
        Order order = order(prefix + "-" + i, customer, random);
        Reply reply = bank.as(random.nextInt(3) == 0 ? "operator" : customer).make(order);
        replies.put(order.id(), reply);
        if (reply.status() == 200) {
          acknowledged.incrementAndGet();
        } else if (reply.status() != 409) {
          // Leaves the processor to a server that is starting.
          Thread.sleep(reply.status() == 503 ? 20 : 500);
        }
      }
      return null;
    };
  }

  private Order order(String id, String customer, Random random) {
    String checking = "C-" + name + "-" + customer + random.nextInt(ACCOUNTS_EACH);
    String savings = "S-" + name + "-" + customer + random.nextInt(ACCOUNTS_EACH);
    int dice = random.nextInt(10);
    String amount = dice == 0 ? "999999" : random.nextInt(1, 10) + "." + random.nextInt(10, 100);
    Order order =
        random.nextBoolean()
            ? new Order(id, checking, savings, amount)
            : new Order(id, savings, checking, amount);
    return switch (dice) {
      case 1 -> order.failing("after-first-write");
      case 2 -> order.failing("after-both-writes");
      default -> order;
    };
  }
}
