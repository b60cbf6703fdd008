package io.cistern.bench.report;

import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Draws each ratio as a bar from 1 on a logarithmic axis, with its spread and its target. */
final class Chart {
  private static final int WIDTH = 960;
  private static final int TOP = 56;
  private static final int PITCH = 24;
  private static final int LABELS_END = 390;
  private static final int ONE = 620;
  private static final int PER_DOUBLING = 52;
  private static final int DOUBLINGS = 4;

  private final StringBuilder svg = new StringBuilder();

  private Chart() {}

  static String svg(List<Heading> headings, Map<String, Outcome> outcomes) {
    Chart chart = new Chart();
    int bottom = TOP + headings.size() * PITCH;
    chart.add(
        "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 %d %d' font-family='sans-serif'"
            + " font-size='12' fill='#222'>",
        WIDTH, bottom + 12);
    chart.add("<rect width='100%%' height='100%%' fill='#fff'/>");
    chart.add(
        "<text x='%d' y='20' text-anchor='middle'>Ratio to the rival. Line: spread. Triangle:"
            + " target, pointing the better way. Blue: met. Orange: missed.</text>",
        WIDTH / 2);
    chart.axis(bottom);
    for (int row = 0; row < headings.size(); row++) {
      Heading heading = headings.get(row);
      int y = TOP + row * PITCH + PITCH / 2;
      chart.add(
          "<text x='%d' y='%d' text-anchor='end'>%s</text>",
          LABELS_END, y + 4, heading.title().replace("&", "&amp;").replace("<", "&lt;"));
      Outcome outcome = outcomes.get(heading.id());
      if (outcome != null) {
        chart.bar(outcome.ratio(), heading.target(), y);
      }
      chart.target(heading.target(), y);
    }
    chart.add("</svg>");
    return chart.svg.toString();
  }

  private void axis(int bottom) {
    for (int power = -DOUBLINGS; power <= DOUBLINGS; power++) {
      int x = ONE + power * PER_DOUBLING;
      add("<path d='M%d %dV%d' stroke='%s'/>", x, TOP, bottom, power == 0 ? "#666" : "#e2e2e2");
      add(
          "<text x='%d' y='%d' text-anchor='middle'>%s%d</text>",
          x, TOP - 8, power < 0 ? "1/" : "", 1 << Math.abs(power));
    }
  }

  private void bar(Estimate ratio, Target target, int y) {
    boolean met = target.isMetBy(ratio.median());
    double end = x(ratio.median());
    add(
        "<rect x='%.1f' y='%d' width='%.1f' height='14' fill='%s'/>",
        Math.min(ONE, end), y - 7, Math.max(1, Math.abs(end - ONE)), met ? "#6aaed6" : "#f0a04b");
    add("<path d='M%.1f %dH%.1f' stroke='#222'/>", x(ratio.low()), y, x(ratio.high()));
    add(
        "<text x='%d' y='%d'>%s %s</text>",
        ONE + DOUBLINGS * PER_DOUBLING + 16, y + 4, ratio.medianText(), met ? "met" : "missed");
  }

  private void target(Target target, int y) {
    int tip = target.kind() == Target.Kind.AT_MOST ? -6 : 6;
    add("<path d='M%.1f %dv10l%d -5z'/>", x(target.bound()), y - 5, tip);
  }

  /** A ratio beyond the axis is drawn at its end; the label gives its value. */
  private static double x(double ratio) {
    double doublings = Math.log(ratio) / Math.log(2);
    return ONE + Math.max(-DOUBLINGS, Math.min(DOUBLINGS, doublings)) * PER_DOUBLING;
  }

  @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency of its own.
  private void add(String element, Object... values) {
    svg.append(String.format(Locale.ROOT, element, values)).append('\n');
  }
}
