package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.BOTH;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.system.BankClient.Reply;
import java.util.List;
import java.util.Random;

/** Seeded, concurrent transfers between the two databases. About three in ten are made to fail. */
final class Traffic extends Clients {
  private static final List<String> CUSTOMERS = List.of("alice", "bob");
  private static final int ACCOUNTS_EACH = 4;

  private final BankClient bank;
  private final Books books;

  /** Opens accounts of its own, whose ids, like those of its transfers, contain the name. */
  Traffic(BankClient bank, Books books, String name) {
    super(name);
    this.bank = bank;
    this.books = books;
    for (String customer : CUSTOMERS) {
      for (int i = 0; i < ACCOUNTS_EACH; i++) {
        books.open(name + "-" + customer + i, customer);
      }
    }
  }

  void assertNoRequestFailed() {
    assertThat(statuses()).containsOnlyKeys(200, 409);
  }

  /** Each acknowledged transfer is in both databases, and each refused one in neither. */
  void assertRepliesWereTrue() {
    for (String database : BOTH) {
      assertRepliesMatch(books.transfers(database), database);
    }
  }

  @Override
  Reply request(String id, Random random) {
    String customer = CUSTOMERS.get(random.nextInt(CUSTOMERS.size()));
    Order order = order(id, customer, random);
    return awaited(bank.as(random.nextInt(3) == 0 ? "operator" : customer).begin(order));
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
