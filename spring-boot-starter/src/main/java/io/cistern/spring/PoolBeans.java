package io.cistern.spring;

import io.cistern.CisternDataSource;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.Map;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.springframework.aop.framework.AopProxyUtils;
import org.springframework.beans.factory.ListableBeanFactory;
import org.springframework.boot.jdbc.DataSourceUnwrapper;
import org.springframework.jdbc.datasource.lookup.AbstractRoutingDataSource;

/** Finds Cistern's pools among the data source beans, behind whatever wraps them. */
final class PoolBeans {
  private PoolBeans() {}

  /** Returns each pool once, by the name of the first bean that leads to it. */
  static Map<String, CisternDataSource> in(ListableBeanFactory beans) {
    Map<String, CisternDataSource> pools = new LinkedHashMap<>();
    beans
        .getBeansOfType(DataSource.class, false, true)
        .forEach(
            (name, source) -> {
              CisternDataSource pool = behind(source);
              if (pool != null && !pools.containsValue(pool)) {
                pools.put(name, pool);
              }
            });
    return pools;
  }

  static @Nullable CisternDataSource behind(DataSource source) {
    if (source instanceof AbstractRoutingDataSource) {
      return null; // It would answer for whichever target is current.
    }
    if (AopProxyUtils.getSingletonTarget(source) instanceof DataSource target) {
      return behind(target);
    }
    CisternDataSource pool = DataSourceUnwrapper.unwrap(source, CisternDataSource.class);
    try {
      // Boot asks a wrapper only for interfaces.
      return pool == null && source.isWrapperFor(CisternDataSource.class)
          ? source.unwrap(CisternDataSource.class)
          : pool;
    } catch (SQLException | RuntimeException cannotTell) {
      return null;
    }
  }
}
