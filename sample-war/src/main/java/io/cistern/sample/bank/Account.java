package io.cistern.sample.bank;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import java.math.BigDecimal;

/** A row of {@code account}. Ids start with C in the checking database and S in savings. */
@Entity
public class Account {
  @Id private String id;
  private String owner;
  private String name;
  private BigDecimal balance;

  /** For JPA. */
  protected Account() {
    this("", "", "", BigDecimal.ZERO);
  }

  Account(String id, String owner, String name, BigDecimal balance) {
    this.id = id;
    this.owner = owner;
    this.name = name;
    this.balance = balance;
  }

  static Database databaseOf(String id) {
    return id.startsWith("S") ? Database.SAVINGS : Database.CHECKING;
  }

  String id() {
    return id;
  }

  String owner() {
    return owner;
  }

  String name() {
    return name;
  }

  BigDecimal balance() {
    return balance;
  }

  void add(BigDecimal amount) {
    balance = balance.add(amount);
  }
}
