package io.cistern;

import io.cistern.testkit.Postgres;
import java.util.concurrent.atomic.AtomicInteger;

/** Issues a new password when the last has expired, as a vault does. */
public final class ExpiringPassword implements CredentialProvider {
  static final String ROLE = PoolFixture.createRole("unknown");
  private static final AtomicInteger ISSUED = new AtomicInteger();
  private static String password;

  static synchronized void expire() {
    PoolFixture.admin("alter role " + ROLE + " valid until 'yesterday'");
    password = null;
  }

  private static synchronized String password() {
    if (password == null) {
      password = "token" + ISSUED.incrementAndGet();
      Postgres.shared().setPassword(ROLE, password);
      PoolFixture.admin("alter role " + ROLE + " valid until 'infinity'");
    }
    return password;
  }

  @Override
  public Credentials credentials() {
    return new Credentials(ROLE, password());
  }
}
