package io.cistern.server.payara;

import io.cistern.Figure;
import io.cistern.PoolStatistics;
import io.cistern.monitor.Remark;
import java.util.function.Function;
import java.util.function.Supplier;
import org.glassfish.external.probe.provider.PluginPoint;
import org.glassfish.external.probe.provider.StatsProviderManager;
import org.glassfish.external.statistics.CountStatistic;
import org.glassfish.external.statistics.StringStatistic;
import org.glassfish.external.statistics.impl.CountStatisticImpl;
import org.glassfish.external.statistics.impl.StringStatisticImpl;

/** Adds the figures to Payara's monitoring tree. Loaded only where Payara's classes are present. */
final class PayaraStatistics {
  private PayaraStatistics() {}

  /** Puts the rows beside those of the connector pool of that name, until the result is closed. */
  static AutoCloseable register(
      String name, Supplier<PoolStatistics> figures, Function<Remark, String> remarks) {
    long since = System.currentTimeMillis();
    PayaraRows rows =
        new PayaraRows(
            figure -> row(figure, figures.get(), since),
            remark -> row(remark, remarks.apply(remark), since));
    // A slash would start a subtree; this is how Payara spells it in its own pools' nodes.
    String path = "resources/" + name.replace("/", "___SLASH___");
    StatsProviderManager.register("connector-connection-pool", PluginPoint.SERVER, path, rows);
    return () -> StatsProviderManager.unregister(rows);
  }

  static CountStatistic row(Figure figure, PoolStatistics figures, long since) {
    return new CountStatisticImpl(
        figures.get(figure),
        figure.attributeName(),
        unit(figure),
        figure.description(),
        System.currentTimeMillis(),
        since);
  }

  static StringStatistic row(Remark remark, String text, long since) {
    // The console takes any other unit for a number's, and then shows no row at all. Advice quotes
    // SQL and the names of threads and users, which must not become markup there.
    return new StringStatisticImpl(
        text.replaceAll("<(/?\\w+)>", "[$1]").replaceAll("<(?![ =>])", "< "),
        remark.attributeName(),
        "String",
        remark.description(),
        System.currentTimeMillis(),
        since);
  }

  private static String unit(Figure figure) {
    if (figure.name().endsWith("_MICROS")) {
      return "microsecond";
    }
    return figure.name().endsWith("_MILLIS") ? "millisecond" : "count";
  }
}
