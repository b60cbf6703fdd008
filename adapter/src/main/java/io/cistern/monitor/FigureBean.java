package io.cistern.monitor;

import io.cistern.Figure;
import io.cistern.PoolStatistics;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import javax.management.Attribute;
import javax.management.AttributeList;
import javax.management.AttributeNotFoundException;
import javax.management.DynamicMBean;
import javax.management.ImmutableDescriptor;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanException;
import javax.management.MBeanInfo;
import javax.management.MBeanOperationInfo;
import javax.management.ReflectionException;
import javax.management.openmbean.OpenType;
import org.jspecify.annotations.Nullable;

/** An MBean with one read-only {@code long} per figure. It is all that a replica has. */
class FigureBean implements DynamicMBean {
  /** An attribute that is not a figure. */
  record Extra(String description, OpenType<?> type, Supplier<Object> value) {}

  private final Supplier<PoolStatistics> figures;
  private final Map<String, Extra> extras;
  private final MBeanInfo info;

  FigureBean(Supplier<PoolStatistics> figures) {
    this("The connections to one replica", figures, Map.of(), List.of());
  }

  FigureBean(
      String description,
      Supplier<PoolStatistics> figures,
      Map<String, Extra> extras,
      List<MBeanOperationInfo> operations) {
    this.figures = figures;
    this.extras = extras;
    this.info =
        new MBeanInfo(
            getClass().getName(),
            description,
            describe(extras),
            null,
            operations.toArray(MBeanOperationInfo[]::new),
            null,
            new ImmutableDescriptor("immutableInfo=true"));
  }

  private static MBeanAttributeInfo[] describe(Map<String, Extra> extras) {
    List<MBeanAttributeInfo> attributes = new ArrayList<>();
    for (Figure figure : Figure.values()) {
      String metricType = figure.isCounter() ? "counter" : "gauge";
      attributes.add(
          readOnly(figure.attributeName(), "long", figure.description(), "metricType", metricType));
    }
    extras.forEach(
        (name, extra) ->
            attributes.add(
                readOnly(
                    name,
                    extra.type().getClassName(),
                    extra.description(),
                    "openType",
                    extra.type())));
    return attributes.toArray(MBeanAttributeInfo[]::new);
  }

  private static MBeanAttributeInfo readOnly(
      String name, String type, String description, String field, Object value) {
    return new MBeanAttributeInfo(
        name, type, description, true, false, false, new ImmutableDescriptor(Map.of(field, value)));
  }

  @Override
  public final MBeanInfo getMBeanInfo() {
    return info;
  }

  @Override
  public final Object getAttribute(String name) throws AttributeNotFoundException {
    Object value = read(name, figures.get());
    if (value == null) {
      throw new AttributeNotFoundException("No attribute is named " + name);
    }
    return value;
  }

  /** Takes all figures from one snapshot, so that they add up. */
  @Override
  public final AttributeList getAttributes(String[] names) {
    PoolStatistics snapshot = figures.get();
    AttributeList values = new AttributeList();
    for (String name : names) {
      Object value = read(name, snapshot);
      if (value != null) {
        values.add(new Attribute(name, value));
      }
    }
    return values;
  }

  private @Nullable Object read(String name, PoolStatistics snapshot) {
    Figure figure = Figures.BY_ATTRIBUTE_NAME.get(name);
    if (figure != null) {
      return snapshot.get(figure);
    }
    Extra extra = extras.get(name);
    return extra == null ? null : extra.value().get();
  }

  @Override
  public final void setAttribute(Attribute attribute) throws AttributeNotFoundException {
    throw new AttributeNotFoundException(
        attribute.getName()
            + " cannot be set: attributes are read-only, operations steer the pool");
  }

  @Override
  public final AttributeList setAttributes(AttributeList attributes) {
    return new AttributeList();
  }

  @Override
  public @Nullable Object invoke(
      String name, Object @Nullable [] arguments, String @Nullable [] signature)
      throws MBeanException, ReflectionException {
    throw new ReflectionException(new NoSuchMethodException(name), "No operation is named " + name);
  }
}
