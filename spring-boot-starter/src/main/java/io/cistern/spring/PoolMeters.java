package io.cistern.spring;

import io.cistern.CisternDataSource;
import io.cistern.micrometer.CisternMetrics;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.springframework.beans.factory.ListableBeanFactory;

/** Binds the meters of every pool. It looks for them late, as a listener may need the registry. */
final class PoolMeters implements MeterBinder, AutoCloseable {
  private final ListableBeanFactory beans;
  private final List<CisternMetrics> bound = new CopyOnWriteArrayList<>();

  PoolMeters(ListableBeanFactory beans) {
    this.beans = beans;
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    for (CisternDataSource pool : PoolBeans.in(beans).values()) {
      CisternMetrics metrics = new CisternMetrics(pool.control());
      metrics.bindTo(registry);
      bound.add(metrics);
    }
  }

  @Override
  public void close() {
    bound.forEach(CisternMetrics::close);
  }
}
