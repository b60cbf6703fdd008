package io.cistern.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Words the refusal of a name that is no setting. */
public final class UnknownName {
  private static final String THROUGH_THE_DRIVER =
      "Cistern connects through the driver, so name the database in url";

  /** Other pools' settings whose value fits none of Cistern's, by folded name. */
  private static final Map<String, String> NOT_NEEDED =
      Map.of(
          "catalog", "name the database in url",
          "datasourceclassname", THROUGH_THE_DRIVER,
          "datasourceclass", THROUGH_THE_DRIVER,
          "validationtablename", "leave it out, or put a whole statement in validationQuery",
          "registermbeans", "the MBean is always registered",
          "allowpoolsuspension", "a pool can always be suspended",
          "initializationfailtimeout", "a pool always starts, even while the database is down",
          "isolateinternalqueries", "the pool's own queries never share a borrower's transaction");

  private static final Set<String> OF_THE_DRIVER =
      Set.of(
          "ssl",
          "sslmode",
          "sslrootcert",
          "sslcert",
          "sslkey",
          "sslpassword",
          "sockettimeout",
          "applicationname",
          "preparethreshold",
          "targetservertype",
          "tcpkeepalive",
          "options");

  private UnknownName() {}

  static String explain(String name) {
    return Text.quoteOr(Text.trim(name), "A name (not shown, as it may hold a password)")
        + " is not a setting"
        + advice(name);
  }

  /** Returns the end of a sentence about the name, from its punctuation on. */
  public static String advice(String name) {
    String folded = Text.fold(name);
    String last = Text.fold(name.substring(name.lastIndexOf('.') + 1));
    if (NOT_NEEDED.containsKey(last)) {
      return ": " + NOT_NEEDED.get(last) + ".";
    }
    for (Setting setting : Setting.values()) {
      if (spellings(setting).contains(folded) || spellings(setting).contains(last)) {
        return ". In Cistern, use " + setting.key() + ".";
      }
    }
    if (OF_THE_DRIVER.contains(folded) || folded.startsWith("datasource")) {
      return ". What is meant for the driver goes in driverProperties.";
    }
    return folded.length() > 100 ? "." : ". The nearest is " + nearest(last).key() + ".";
  }

  private static Setting nearest(String folded) {
    Setting nearest = Setting.URL;
    double least = Double.MAX_VALUE;
    for (Setting setting : Setting.values()) {
      for (String spelling : spellings(setting)) {
        double share =
            (double) edits(folded, spelling) / Math.max(folded.length(), spelling.length());
        if (share < least) {
          least = share;
          nearest = setting;
        }
      }
    }
    return nearest;
  }

  private static List<String> spellings(Setting setting) {
    List<String> spellings = new ArrayList<>(List.of(Text.fold(setting.key())));
    setting.otherNames().forEach(other -> spellings.add(Text.fold(other)));
    return spellings;
  }

  /** Counts insertions, deletions, replacements and swaps of neighbours. */
  private static int edits(String a, String b) {
    int[][] cost = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          cost[i][j] = i + j;
          continue;
        }
        int replace = cost[i - 1][j - 1] + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        cost[i][j] = Math.min(replace, Math.min(cost[i - 1][j], cost[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          cost[i][j] = Math.min(cost[i][j], cost[i - 2][j - 2] + 1);
        }
      }
    }
    return cost[a.length()][b.length()];
  }
}
