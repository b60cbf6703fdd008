package io.cistern.monitor;

import io.cistern.Figure;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;

/** Finds figures by the names that operators see. */
public final class Figures {
  /** In the order of their declaration. */
  public static final Map<String, Figure> BY_ATTRIBUTE_NAME = byAttributeName();

  private Figures() {}

  private static Map<String, Figure> byAttributeName() {
    Map<String, Figure> figures = new LinkedHashMap<>();
    for (Figure figure : Figure.values()) {
      figures.put(figure.attributeName(), figure);
    }
    return Collections.unmodifiableMap(figures);
  }
}
