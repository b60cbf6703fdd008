package io.cistern.jca;

import java.util.List;

/**
 * The admin commands that the adapter must treat specially. To it, a ping is only a request for a
 * shell and a flush only the end of some, so they are told by who is calling. That takes
 * microseconds: never ask on the path of a borrow that succeeds.
 */
enum AdminCall {
  PING(
      "com.sun.enterprise.connectors.service.ConnectorConnectionPoolAdminServiceImpl.testConnectionPool",
      "org.jboss.as.connector.subsystems.common.pool.PoolOperations$TestConnectionInPool"),
  FLUSH(
      "com.sun.enterprise.connectors.service.ConnectorConnectionPoolAdminServiceImpl.flushConnectionPool",
      "org.jboss.as.connector.subsystems.common.pool.PoolOperations$Flush"),
  JPA_DEPLOYMENT("org.glassfish.persistence.jpa.JPADeployer");

  /** Beginnings of "class.method", in Payara and in WildFly. */
  @SuppressWarnings("ImmutableEnumChecker") // List.of is immutable.
  private final List<String> frames;

  AdminCall(String... frames) {
    this.frames = List.of(frames);
  }

  boolean isUnderWay() {
    return StackWalker.getInstance()
        .walk(
            stack ->
                stack
                    .map(frame -> frame.getClassName() + "." + frame.getMethodName())
                    .anyMatch(frame -> frames.stream().anyMatch(frame::startsWith)));
  }
}
