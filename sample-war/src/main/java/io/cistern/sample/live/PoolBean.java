package io.cistern.sample.live;

import io.cistern.sample.bank.Database;
import java.lang.management.ManagementFactory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import javax.management.InstanceNotFoundException;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;

/** Reads a pool's MBean, so the bank needs no class of Cistern's. */
record PoolBean(Database database) {
  /** Reads the figures in one call, so that they agree. Empty until the pool has started. */
  Map<String, Object> read(List<String> names) {
    Map<String, Object> values = new LinkedHashMap<>();
    try {
      ObjectName bean = new ObjectName("io.cistern:type=Pool,name=" + database.pool());
      ManagementFactory.getPlatformMBeanServer()
          .getAttributes(bean, names.toArray(String[]::new))
          .asList()
          .forEach(attribute -> values.put(attribute.getName(), attribute.getValue()));
      return values;
    } catch (InstanceNotFoundException notStarted) {
      return Map.of();
    } catch (JMException e) {
      throw new IllegalStateException("Cannot read the MBean of pool " + database.pool(), e);
    }
  }

  boolean isReady() {
    return read("Ready", 0L) == 1;
  }

  List<CompositeData> holders() {
    return List.of(read("Holders", new CompositeData[0]));
  }

  List<CompositeData> statements() {
    return List.of(read("Statements", new CompositeData[0]));
  }

  List<String> advice() {
    return List.of(read("Advice", new String[0]));
  }

  @SuppressWarnings("unchecked") // Each attribute has the type of its fallback.
  private <T> T read(String name, T fallback) {
    return (T) read(List.of(name)).getOrDefault(name, fallback);
  }
}
