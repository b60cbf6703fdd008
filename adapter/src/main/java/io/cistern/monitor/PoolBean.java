package io.cistern.monitor;

import static javax.management.MBeanOperationInfo.ACTION;
import static javax.management.MBeanOperationInfo.INFO;

import io.cistern.PoolControl;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import javax.management.MBeanException;
import javax.management.MBeanOperationInfo;
import javax.management.MBeanParameterInfo;
import javax.management.ReflectionException;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.SimpleType;
import org.jspecify.annotations.Nullable;

/** The pool's MBean: its figures, holders and advice, and the operations that steer it. */
final class PoolBean extends FigureBean {
  private static final String ROWS = CompositeData[].class.getName();
  private static final String HOLDERS = "Who holds a connection, oldest first";
  private static final List<MBeanOperationInfo> OPERATIONS =
      List.of(
          operation(
              "resize",
              "Changes the cap until the pool is restarted",
              "void",
              ACTION,
              new MBeanParameterInfo("maxPoolSize", "int", "The new cap")),
          operation("suspend", "Makes new borrowers wait until resume", "void", ACTION),
          operation("resume", "Ends a suspension or a drain", "void", ACTION),
          operation(
              "drain",
              "Suspends the pool and closes its connections; tells whether all closed in time",
              "boolean",
              ACTION,
              new MBeanParameterInfo("timeoutMillis", "long", "How long to wait for holders")),
          operation("retireAll", "Replaces every connection, breaking none in use", "void", ACTION),
          operation(
              "switchTo",
              "Moves to another server, or stays if it cannot",
              "void",
              ACTION,
              new MBeanParameterInfo("url", String.class.getName(), "The new primary's URL")),
          operation(
              "reloadCredentials", "Reads the secrets and the identity map again", "void", ACTION),
          operation("listHolders", HOLDERS, ROWS, INFO),
          operation("listBranchesInDoubt", "Asks the database for prepared branches", ROWS, INFO));

  private final PoolControl pool;

  PoolBean(PoolControl pool) {
    super(
        "A Cistern connection pool",
        pool::statistics,
        Map.of(
            "Advice",
            new Extra(
                "What looks wrong, and the size that the measured load needs",
                OpenData.arrayOf(SimpleType.STRING),
                () -> pool.advice().toArray(String[]::new)),
            "Statements",
            new Extra(
                "With sqlStatistics, each statement's figures, the most time first",
                OpenData.STATEMENTS.arrayType(),
                () -> OpenData.STATEMENTS.of(pool.statements())),
            "Holders",
            new Extra(
                HOLDERS, OpenData.HOLDERS.arrayType(), () -> OpenData.HOLDERS.of(pool.holders()))),
        OPERATIONS);
    this.pool = pool;
  }

  private static MBeanOperationInfo operation(
      String name, String description, String type, int impact, MBeanParameterInfo... parameters) {
    return new MBeanOperationInfo(name, description, parameters, type, impact);
  }

  @Override
  public @Nullable Object invoke(
      String name, Object @Nullable [] arguments, String @Nullable [] signature)
      throws MBeanException, ReflectionException {
    Object[] given = arguments == null ? new Object[0] : arguments;
    if (name.equals("switchTo")) {
      switchTo(given);
      return null;
    }
    for (MBeanOperationInfo operation : OPERATIONS) {
      if (operation.getName().equals(name)) {
        return run(name, argument(operation, given));
      }
    }
    return super.invoke(name, arguments, signature);
  }

  /** Checks the arguments. An operation takes one whole number or nothing, which reads as 0. */
  private static long argument(MBeanOperationInfo operation, Object[] given) {
    MBeanParameterInfo[] wanted = operation.getSignature();
    if (wanted.length == 0) {
      if (given.length == 0) {
        return 0;
      }
      throw new IllegalArgumentException(operation.getName() + " takes no arguments");
    }
    if (given.length == 1 && (given[0] instanceof Integer || given[0] instanceof Long)) {
      long value = ((Number) given[0]).longValue();
      if (value >= 0 && value <= Integer.MAX_VALUE) {
        return value;
      }
    }
    throw new IllegalArgumentException(
        "%s takes %s, a whole number that is neither negative nor above %d"
            .formatted(operation.getName(), wanted[0].getName(), Integer.MAX_VALUE));
  }

  private @Nullable Object run(String operation, long argument) throws MBeanException {
    switch (operation) {
      case "resize" -> pool.resize((int) argument);
      case "suspend" -> pool.suspend();
      case "resume" -> pool.resume();
      case "retireAll" -> pool.retireAll();
      case "reloadCredentials" -> pool.reloadCredentials();
      case "drain" -> {
        return drain(Duration.ofMillis(argument));
      }
      case "listHolders" -> {
        return OpenData.HOLDERS.of(pool.holders());
      }
      case "listBranchesInDoubt" -> {
        return branchesInDoubt();
      }
      default -> throw new AssertionError(operation);
    }
    return null;
  }

  private void switchTo(Object[] given) throws MBeanException {
    if (given.length != 1 || !(given[0] instanceof String url)) {
      throw new IllegalArgumentException("switchTo takes url, a text");
    }
    try {
      pool.switchTo(url);
    } catch (SQLException e) {
      throw forAnyClient(e);
    }
  }

  private boolean drain(Duration timeout) throws MBeanException {
    try {
      return pool.drain(timeout);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new MBeanException(e, "The drain was interrupted; the pool is still suspended");
    }
  }

  private CompositeData[] branchesInDoubt() throws MBeanException {
    try {
      return OpenData.BRANCHES.of(pool.branchesInDoubt());
    } catch (SQLException e) {
      throw forAnyClient(e);
    }
  }

  /** A remote client could not deserialize the driver's exception, so send only what it says. */
  private static MBeanException forAnyClient(SQLException e) {
    return new MBeanException(new SQLException(e.getMessage(), e.getSQLState()), e.getMessage());
  }
}
