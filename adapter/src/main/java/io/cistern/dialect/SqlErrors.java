package io.cistern.dialect;

import java.sql.SQLException;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Looks into a driver's errors. */
public final class SqlErrors {
  /** Chains can be circular, and a failed batch can be long. */
  private static final int LONGEST_CHAIN = 16;

  private SqlErrors() {}

  /** Returns the SQL state, or that of the error which a driver has wrapped; empty if none. */
  public static String state(SQLException error) {
    SQLException told = firstCause(error, link -> link.getSQLState() != null);
    return told == null ? "" : told.getSQLState();
  }

  /** Tests the error and its causes, but not the errors that follow it. */
  public static boolean anyCause(SQLException error, Predicate<SQLException> test) {
    return firstCause(error, test) != null;
  }

  private static @Nullable SQLException firstCause(
      SQLException error, Predicate<SQLException> test) {
    Throwable link = error;
    for (int i = 0; link != null && i < LONGEST_CHAIN; i++, link = link.getCause()) {
      if (link instanceof SQLException sql && test.test(sql)) {
        return sql;
      }
    }
    return null;
  }

  public static boolean anyInChain(SQLException error, Predicate<SQLException> test) {
    return anyLink(error, link -> link instanceof SQLException sql && test.test(sql));
  }

  /** Tells whether the driver has caught an {@link Error}, and so was cut short all the same. */
  public static boolean wrapsError(SQLException error) {
    return anyLink(error, link -> link instanceof Error);
  }

  /** Tests the chained errors and all their causes. */
  public static boolean anyLink(SQLException error, Predicate<Throwable> test) {
    int seen = 0;
    for (Throwable link : error) {
      if (test.test(link)) {
        return true;
      }
      if (++seen == LONGEST_CHAIN) {
        break;
      }
    }
    return false;
  }

  /** Tells the driver's complaint that a statement which ran gave rows, or gave none. */
  public static boolean isAboutResults(SQLException error) {
    return state(error).equals("0100E") || state(error).equals("02000");
  }
}
