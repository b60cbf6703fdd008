package io.cistern;

import java.util.List;
import java.util.function.Predicate;

/**
 * Each way in which a handle may differ from the bare driver's connection: the rows of the JDBC
 * table in docs/contracts.md. One without a test lies outside what {@link EveryMethodTest} calls.
 */
record Difference(String text, String reason, Predicate<Call> covers) {
  /** One method's two outcomes. {@code live} tells an object that needs its session. */
  record Call(
      Class<?> type, boolean live, String method, boolean closed, String bare, String pooled) {
    boolean is(Class<?> owner, String names) {
      return type == owner && method.matches(names);
    }
  }

  static final List<Difference> ALLOWED =
      List.of(
          new Difference(
              "Savepoints work in a distributed transaction",
              "On PostgreSQL they are the only way to go on after an error"),
          new Difference(
              "`setAutoCommit(false)` in a managed transaction is ignored, and not remembered afterwards",
              "Frameworks call it without looking"),
          new Difference(
              "`commit()` of a failed transaction throws",
              "The driver would roll back and report success"),
          new Difference(
              "A commit whose wait for a synchronous standby was cancelled throws",
              "The driver reports success"),
          new Difference(
              "Setting the isolation level that is in force does nothing",
              "Drivers refuse it within a transaction, where a second handle may ask"),
          new Difference(
              "`abort` does not use its executor", "The pool's own workers close the connection"),
          new Difference(
              "`isValid` does no I/O on a handle that has no connection just now; it tells whether the database was last reachable",
              "WildFly's recovery calls it, and must not queue behind borrowers"),
          new Difference(
              "After `close`, the connection, its statements, result sets, large objects and their streams throw where the driver lets a call through",
              "The physical connection may have another borrower by then",
              call ->
                  call.closed()
                      && call.live()
                      && call.pooled().equals(JdbcCalls.THROWS)
                      && !call.method().matches("close|free|abort|isClosed|isValid")),
          new Difference(
              "After `close`, closing or freeing what came from the handle does nothing, and its statements and result sets say that they are closed",
              "The handle has closed them; the driver leaves them open, and may try I/O",
              call ->
                  call.closed()
                      && (call.method().matches("close|free")
                          ? !call.pooled().equals(JdbcCalls.THROWS)
                          : call.method().equals("isClosed")
                              && call.pooled().equals("gives true"))),
          new Difference(
              "A result set that no statement of the application made, as of metadata, gives null from `getStatement`",
              "The driver's own statement leads to the physical connection"),
          new Difference(
              "A setter, `getWarnings` and any other call that can do I/O waits for another thread's call on the handle; `cancel`, `abort`, `close` and `unwrap` do not",
              "Threads take turns, so that no call can outlast the handle"),
          new Difference(
              "Changing the map that `getTypeMap` or `getClientInfo` gave has no effect until it is set",
              "The driver's own map would reach the next borrower"),
          new Difference(
              "`DatabaseMetaData.getURL` leaves out the URL's secrets", "No password is printed"),
          new Difference(
              "`DataSource.setLoginTimeout` throws for a new value, except on a JavaBean that has not started",
              "No setting is ignored; use `connectionTimeout`"),
          new Difference(
              "`beginRequest` and `endRequest` on a handle do nothing",
              "The pool calls them on the driver's connection"),
          new Difference(
              "`getConnection` with a null or empty user gives the default user",
              "Frameworks pass unset properties through"),
          new Difference(
              "Sharding keys are not supported", "The pool does not group connections by them"));

  private Difference(String text, String reason) {
    this(text, reason, call -> false);
  }

  String row() {
    return "| " + text + " | " + reason + " |";
  }
}
