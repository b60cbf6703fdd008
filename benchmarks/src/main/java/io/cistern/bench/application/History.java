package io.cistern.bench.application;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.Id;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The record of one deposit. */
@Entity(name = "history")
public class History {
  @Id @GeneratedValue @Nullable UUID id;
  int account;
  int teller;
  int branch;
  long amount;

  /** For Hibernate. */
  protected History() {}

  History(int account, int teller, int branch, long amount) {
    this.account = account;
    this.teller = teller;
    this.branch = branch;
    this.amount = amount;
  }
}
