package io.cistern.bench.application;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;
import jakarta.persistence.MappedSuperclass;

/** A row that a deposit adds to. */
@MappedSuperclass
public abstract class Balance {
  @Id int id;
  long balance;

  /** A customer's. */
  @Entity(name = "account")
  public static class Account extends Balance {}

  /** What a teller has taken in. */
  @Entity(name = "teller")
  public static class Teller extends Balance {}

  /** What a branch has taken in. */
  @Entity(name = "branch")
  public static class Branch extends Balance {}
}
