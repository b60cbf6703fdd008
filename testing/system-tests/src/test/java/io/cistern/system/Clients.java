package io.cistern.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;

/** Seeded, concurrent requests, of which 200 acknowledges one and 409 says that it was undone. */
abstract class Clients implements AutoCloseable {
  final String name;
  private final Map<String, Reply> replies = new ConcurrentHashMap<>();
  private final AtomicInteger acknowledged = new AtomicInteger();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Future<Void>> clients = new ArrayList<>();
  private volatile boolean stopped;

  /** The ids of the requests begin with the name. */
  Clients(String name) {
    this.name = name;
  }

  abstract Reply request(String id, Random random);

  /** A request that a reload of the server interrupts may get no answer at all. */
  static Reply awaited(CompletableFuture<Reply> reply) {
    return reply.completeOnTimeout(new Reply(Reply.NONE, "no answer"), 1, TimeUnit.MINUTES).join();
  }

  /** Starts the clients. Each stops after its number of requests, or at {@link #stop}. */
  void start(long seed, int clientCount, int requestsEach) {
    Random seeds = new Random(seed);
    for (int i = 0; i < clientCount; i++) {
      clients.add(
          threads.submit(client(name + "-" + i, new Random(seeds.nextLong()), requestsEach)));
    }
  }

  /** Waits for that many more acknowledged requests. */
  void awaitProgress(int requests) {
    int goal = acknowledged.get() + requests;
    Books.eventually("acknowledged requests of " + name)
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

  /** Each acknowledged request is among the stored ones, and no refused one is. */
  void assertRepliesMatch(Set<String> stored, String where) {
    replies.forEach(
        (id, reply) -> {
          if (reply.status() == 200 || reply.status() == 409) {
            assertThat(stored.contains(id))
                .as("whether %s is in %s, answered with %s", id, where, reply)
                .isEqualTo(reply.status() == 200);
          }
        });
  }

  /** Leaves the processor to a server that is starting or recovering. */
  static Reply afterPause(Reply reply) {
    boolean serverIsUp = reply.status() == 503 || reply.status() == 409;
    LockSupport.parkNanos(serverIsUp ? 50_000_000 : 500_000_000);
    return reply;
  }

  @Override
  public void close() {
    stopped = true;
    threads.shutdownNow();
  }

  private Callable<Void> client(String prefix, Random random, int requests) {
    return () -> {
      for (int i = 0; i < requests && !stopped; i++) {
        String id = prefix + "-" + i;
        Reply reply = request(id, random);
        if (reply.status() == 200 && reply.body().isEmpty()) {
          // Both applications acknowledge with a body, so this is the server's default status.
          reply = new Reply(Reply.NONE, "200 with no body");
        }
        replies.put(id, reply);
        if (reply.status() == 200) {
          acknowledged.incrementAndGet();
        } else if (reply.status() != 409) {
          afterPause(reply);
        }
      }
      return null;
    };
  }
}
