package io.cistern.physical;

import java.util.regex.Pattern;

/** Finds the application's own code in the stack of a thread that runs a statement. */
final class CallerFrame {
  private static final String HANDLES = "io.cistern.handle.";

  /** The platform, servers, frameworks and wrapping drivers, and the proxies that they generate. */
  private static final Pattern PLUMBING =
      Pattern.compile(
          "(java|javax|jakarta|jdk|sun|com\\.sun|kotlin|kotlinx|scala|groovy|clojure"
              + "|io\\.cistern\\.(handle|forward|jca|server)|fish\\.payara|liquibase|slick"
              + "|org\\.(hibernate|springframework|jooq|jdbi|mybatis|flywaydb|jboss|wildfly"
              + "|glassfish|postgresql|eclipse\\.persistence|jetbrains\\.exposed|codehaus\\.groovy"
              + "|apache\\.(ibatis|openjpa|commons|tomcat))"
              + "|com\\.(zaxxer|p6spy|querydsl|baomidou)|net\\.ttddyy"
              + "|io\\.(agroal|ebean|micrometer|micronaut|opentelemetry|quarkus))\\..*"
              + "|.*(\\$Proxy|\\$\\$|\\$HibernateProxy|_ClientProxy|__EJB31_Generated__).*");

  private CallerFrame() {}

  /** Whatever lies above the handle is the driver's, whichever driver that is. */
  static String in(StackTraceElement[] stack) {
    boolean belowHandle = false;
    for (StackTraceElement frame : stack) {
      String type = frame.getClassName();
      belowHandle |= type.startsWith(HANDLES);
      if (belowHandle && !PLUMBING.matcher(type).matches()) {
        // Made anew, without the names of its class loader and module.
        return new StackTraceElement(
                type, frame.getMethodName(), frame.getFileName(), frame.getLineNumber())
            .toString();
      }
    }
    return "a framework's own code";
  }
}
