package io.cistern;

import io.cistern.testkit.Relay;

/** The driver through which a pool reaches PostgreSQL. */
enum Way {
  PGJDBC("postgresql"),
  P6SPY("p6spy:postgresql"),
  AWS("aws-wrapper:postgresql"),
  /** A wrapper whose URL does not tell the database. */
  UNNAMED("front"),
  /** A wrapper that also hides pgjdbc. */
  HIDING("wall"),
  /** A wrapper without network timeouts, whose errors have no state. */
  POOR("poor:postgresql");

  private final String subprotocol;

  Way(String subprotocol) {
    this.subprotocol = subprotocol;
  }

  String url(Relay relay, String database) {
    return url(relay.url(database));
  }

  String url(String plain) {
    return plain.replace(":postgresql:", ":" + subprotocol + ":");
  }
}
