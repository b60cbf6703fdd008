package io.cistern.system;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import java.util.List;
import java.util.Map;
import java.util.Random;

/** Seeded transactions of two marks each, through pools of different users. */
final class MarkTraffic extends Clients {
  private final MarkClient marks;
  private final List<String> pools;

  MarkTraffic(MarkClient marks, List<String> pools) {
    super("mark");
    this.marks = marks;
    this.pools = pools;
  }

  @Override
  Reply request(String id, Random random) {
    int first = random.nextInt(pools.size());
    int second = (first + random.nextInt(1, pools.size())) % pools.size();
    Reply reply = awaited(marks.begin(id, pools.get(first) + "," + pools.get(second)));
    // The servlet's 409 follows a fault, after which a client pauses.
    return reply.status() == MarkServlet.ROLLED_BACK ? afterPause(reply) : reply;
  }

  /** Each mark is whole or absent: whole if acknowledged, absent if said to be rolled back. */
  void assertRepliesWereTrue(Map<String, Integer> rows) {
    assertThat(rows.entrySet().stream().filter(mark -> mark.getValue() != 2))
        .as("marks that are half done")
        .isEmpty();
    assertRepliesMatch(rows.keySet(), "the databases");
  }
}
