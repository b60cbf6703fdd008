package io.cistern.physical;

import io.cistern.pool.Exchange.Fit;
import io.cistern.pool.Slot;
import java.sql.SQLException;
import java.util.Map;
import java.util.function.Function;

/** Finds a borrower that has done no work yet an idle connection with the settings it wants. */
public final class Trade {
  private Trade() {}

  /**
   * Returns the same connection, or one that has taken over its loan.
   *
   * @param exactly false if further settings do no harm, as the borrower may yet ask for them
   * @param leaving runs just before the first connection is given back
   */
  public static Physical forBest(
      Physical held, boolean exactly, long validationNanos, Runnable leaving) throws SQLException {
    ServerState server = held.server;
    if (server == null || !held.isUnused() || fit(held, server.target(), exactly) == Fit.MATCH) {
      return held;
    }
    Map<String, Object> target = server.target();
    // One that was chosen for its context is left only for a match.
    boolean chosen = exactly && server.wanted().hasContext();
    Function<Slot, Fit> fit =
        slot -> chosen && slot == held ? Fit.BLANK : fit((Physical) slot, target, exactly);
    int loan = held.word;
    Physical other = (Physical) held.pool.exchange.trade(held, fit, validationNanos);
    if (other == null) {
      return held;
    }
    try {
      other.beginLoan();
      other.watch.continueFrom(held.watch);
      other.want(server.wanted());
      leaving.run();
      held.giveBack();
      return other;
    } catch (Throwable e) {
      other.abandoned = other.word;
      held.abandoned = loan;
      throw e;
    }
  }

  private static Fit fit(Physical physical, Map<String, Object> target, boolean exactly) {
    Map<String, Object> held = physical.server == null ? Map.of() : physical.server.held;
    boolean matches =
        exactly ? held.equals(target) : held.entrySet().containsAll(target.entrySet());
    return matches ? Fit.MATCH : held.isEmpty() ? Fit.BLANK : Fit.OTHER;
  }
}
