package io.cistern.spring;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.PoolStatistics;
import java.util.LinkedHashMap;
import java.util.Map;
import org.springframework.beans.factory.ListableBeanFactory;

/** The pools' readiness, in terms that both Boots understand. It borrows no connection. */
record PoolHealth(String status, Map<String, Object> details) {
  static PoolHealth of(ListableBeanFactory beans) {
    Map<String, Object> details = new LinkedHashMap<>();
    boolean allReady = true;
    for (Map.Entry<String, CisternDataSource> bean : PoolBeans.in(beans).entrySet()) {
      CisternDataSource pool = bean.getValue();
      boolean ready = pool.control().isReady();
      allReady &= ready;
      PoolStatistics figures = pool.statistics();
      Map<String, Object> own = new LinkedHashMap<>();
      own.put("pool", pool.control().name());
      own.put("ready", ready);
      own.put("suspended", figures.get(Figure.SUSPENDED) == 1);
      own.put("inUse", figures.physicalInUse());
      own.put("idle", figures.physicalIdle());
      own.put("max", figures.get(Figure.MAX_POOL_SIZE));
      own.put("waiting", figures.waiting());
      details.put(bean.getKey(), own);
    }
    return new PoolHealth(details.isEmpty() ? "UNKNOWN" : allReady ? "UP" : "DOWN", details);
  }
}
